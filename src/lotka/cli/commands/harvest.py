from typing import Annotated, Any

import typer

import lotka
from lotka.cli import options
from lotka.cli.output import Destination

_Target = Annotated[
    str,
    typer.Option("--target", metavar="NAME=VALUE", help="growth_rate=X, or total=N for a cull or stocking."),
]
_Until = Annotated[
    int | None,
    typer.Option("--until", metavar="STEPS", help="When the total is due. Default: in the long run."),
]
_Stage = Annotated[
    list[str] | None,
    typer.Option("--stage", metavar="NAME", help="Take or release only this stage. Repeatable."),
]
_Worth = Annotated[
    list[str] | None,
    typer.Option(
        "--worth", metavar="STAGE=VALUE", help="The worth of one individual; other stages get 0. Repeatable."
    ),
]


def command(
    model: options.ModelName,
    target: _Target = "growth_rate=1",
    until: _Until = None,
    stage: _Stage = None,
    worth: _Worth = None,
    changes: options.Set = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
) -> None:
    """A matrix's sustainable harvest by stage, or the cull or stocking that meets a target."""
    loaded = options.open_model(model, changes)
    destination = Destination(as_json, output, plot)
    wanted: dict[str, Any] = options.assignments([target], "--target")
    prices: dict[str, Any] = options.assignments(worth, "--worth", "STAGE=VALUE")
    if "total" in wanted and not worth:
        destination.deliver(lotka.harvest.meet_target(loaded, wanted["total"], until=until, stages=stage))
    elif "growth_rate" in wanted and until is None:
        destination.deliver(lotka.harvest.sustainable_harvest(loaded, stages=stage, worth=prices, **wanted))
    else:
        raise lotka.InputError(
            "--target takes growth_rate=X, which may have --worth, or total=N, which may have --until"
        )
