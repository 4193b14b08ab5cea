from typing import Annotated, Any

import typer

import lotka
from lotka.cli import options
from lotka.cli.output import Destination

_For = Annotated[
    list[str],
    typer.Option(
        "--for",
        metavar="NAME[=LO:HI]",
        help="The parameter to find. In a matrix also an entry, 'FROM->TO', or a factor such as "
        "survival, fecundity:STAGE or all. Give one for each target.",
    ),
]
_Target = Annotated[
    list[str],
    typer.Option(
        "--target",
        metavar="NAME=VALUE",
        help="A number that analyze reports, such as growth_rate=1, or a state, an output or total at equilibrium.",
    ),
]
_Until = Annotated[
    float | None,
    typer.Option("--until", metavar="T", help="Meet the target at this time, not at equilibrium."),
]


def command(
    model: options.ModelName,
    unknowns: _For,
    target: _Target,
    until: _Until = None,
    changes: options.Set = None,
    fecundity: options.Fecundity = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
) -> None:
    """The value of a parameter that meets a target, such as the survival that holds a stock."""
    loaded = options.open_model(model, changes, fecundity)
    destination = Destination(as_json, output, plot)
    between: Any = options.ranges([item for item in unknowns if "=" in item], "--for")
    names = [item.partition("=")[0].strip() for item in unknowns]
    targets: Any = options.assignments(target, "--target")
    destination.deliver(lotka.solve(loaded, names, targets, between=between, until=until))
