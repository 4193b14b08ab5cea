from typing import Annotated, Any

import typer

import lotka
from lotka.cli import options
from lotka.cli.output import Destination

_Maximize = Annotated[
    list[str] | None,
    typer.Option(
        "--maximize", metavar="OUTPUT", help="An output or expression. Give two for their frontier."
    ),
]
_Minimize = Annotated[str | None, typer.Option("--minimize", metavar="OUTPUT", help="A cost, or a pest.")]
_Vary = Annotated[
    list[str] | None,
    typer.Option(
        "--vary", metavar="P=LO:HI", help="A parameter of the policy; P alone takes the model's range."
    ),
]
_SubjectTo = Annotated[
    list[str] | None,
    typer.Option(
        "--subject-to", metavar="RULE", help="Such as 'stock >= 30' or 'whale_yield = 0.01'. Repeatable."
    ),
]
_ReturnTime = Annotated[
    float | None, typer.Option("--return-time", metavar="T", help="The slowest recovery that is acceptable.")
]
_Curve = Annotated[bool, typer.Option("--curve", help="The whole yield curve along one parameter.")]
_Points = Annotated[
    int | None, typer.Option("--points", metavar="N", help="How many, on a curve or frontier.")
]
_Harvester = Annotated[
    list[str] | None,
    typer.Option(
        "--harvester",
        metavar="OUTPUT=P,Q",
        help="A yield and its owner's parameters. Repeat for the Nash solution.",
    ),
]


def command(
    model: options.ModelName,
    maximize: _Maximize = None,
    minimize: _Minimize = None,
    vary: _Vary = None,
    subject_to: _SubjectTo = None,
    return_time: _ReturnTime = None,
    curve: _Curve = False,
    points: _Points = None,
    harvester: _Harvester = None,
    changes: options.Set = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
    figure: options.FigureName = None,
) -> None:
    """The best sustainable policy, a yield curve, a frontier, or the Nash solution."""
    loaded = options.open_model(model, changes)
    destination = Destination(as_json, output, plot, figure)
    ranges: dict[str, Any] = {}
    for item in vary or ():
        ranges |= options.ranges([item]) if "=" in item else {item.strip(): None}
    if len(ranges) < len(vary or ()):
        raise lotka.InputError("--vary names the same parameter twice")
    yields = maximize or []
    given: dict[str, Any] = options.given(
        minimize=minimize, subject_to=subject_to, return_time=return_time, points=points
    )
    if harvester:
        _allow(given | options.given(maximize=maximize, curve=curve), "--harvester")
        owners = options.assignments(harvester, "--harvester", "OUTPUT=PARAMETER")
        if len(owners) < len(harvester):
            raise lotka.InputError(
                "--harvester names the same yield twice; give its parameters as OUTPUT=P,Q"
            )
        controls = {name: [part.strip() for part in own.split(",")] for name, own in owners.items()}
        destination.deliver(lotka.harvest.nash(loaded, controls, ranges))
    elif not yields and minimize is None:
        outputs = f" This model has the outputs {', '.join(loaded.outputs)}." if loaded.outputs else ""
        raise lotka.InputError(f"say what is wanted, as in --maximize OUTPUT --vary P=LO:HI.{outputs}")
    elif curve:
        _allow(given, "--curve", "points")
        destination.deliver(lotka.harvest.yield_curve(loaded, yields, ranges, **given))
    elif len(yields) > 2:
        raise lotka.InputError(
            "a frontier lies between two yields. Put a floor under the others with --subject-to."
        )
    elif len(yields) == 2:
        _allow(given, "a frontier", "points", "subject_to", "return_time")
        destination.deliver(lotka.harvest.frontier(loaded, yields[0], yields[1], ranges, **given))
    else:
        _allow(given, "a single optimum", "minimize", "subject_to", "return_time")
        destination.deliver(lotka.optimize(loaded, yields[0] if yields else None, ranges, **given))


def _allow(given: dict[str, Any], question: str, *allowed: str) -> None:
    if extra := [name for name in given if name not in allowed]:
        raise lotka.InputError(f"--{extra[0].replace('_', '-')} does not go with {question}")
