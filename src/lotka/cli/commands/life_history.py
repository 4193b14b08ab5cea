from typing import Annotated, Any

import typer

import lotka
from lotka.cli import options, starts
from lotka.cli.output import Destination

_Below = Annotated[
    float | None,
    typer.Option(
        "--below", metavar="SHARE", help="The share of survivors that defines longevity. Default: 0.01."
    ),
]


def command(
    model: options.ModelName,
    start: starts.Start = None,
    below: _Below = None,
    changes: options.Set = None,
    fecundity: options.Fecundity = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
    figure: options.FigureName = None,
) -> None:
    """Lifespan, maturity, survivorship and vital rates, from a matrix."""
    loaded = options.open_model(model, changes, fecundity)
    destination = Destination(as_json, output, plot, figure)
    settings: Any = options.given(start=starts.read_start(start, loaded.states), below=below)
    destination.deliver(lotka.life_history(loaded, **settings))
