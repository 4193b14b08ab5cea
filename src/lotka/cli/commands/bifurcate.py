from typing import Annotated

import typer

import lotka
from lotka.cli import options
from lotka.cli.output import Destination


def command(
    model: options.ModelName,
    vary: Annotated[
        list[str],
        typer.Option(
            "--vary",
            metavar="NAME=LO:HI",
            help="The parameter and its range; NAME alone takes the model's range. Twice for two parameters.",
        ),
    ],
    cycles: Annotated[
        bool, typer.Option("--cycles", help="Also follow cycles, or a map's periodic orbits.")
    ] = False,
    period: Annotated[
        int | None,
        typer.Option("--period", metavar="K", help="Also search a map for the orbits of period K."),
    ] = None,
    max_period: Annotated[
        int | None, typer.Option("--max-period", metavar="K", help="The longest orbit of a map. Default: 64.")
    ] = None,
    negative: Annotated[
        bool, typer.Option("--negative", help="Follow branches into negative populations.")
    ] = False,
    changes: options.Set = None,
    fecundity: options.Fecundity = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
    figure: options.FigureName = None,
) -> None:
    """Where the model tips: its branches of equilibria and cycles, and their special points."""
    loaded = options.open_model(model, changes, fecundity)
    given = options.ranges([item for item in vary if "=" in item])
    ranges = {name: given.get(name) for name in (item.partition("=")[0].strip() for item in vary)}
    if len(ranges) < len(vary):
        raise lotka.InputError("--vary names the same parameter twice")
    destination = Destination(as_json, output, plot, figure)
    settings = options.given(cycles=cycles, period=period, max_period=max_period, negative=negative)
    destination.deliver(lotka.bifurcate(loaded, ranges, **settings))  # type: ignore[arg-type]
