from typing import Annotated, Any

import typer

import lotka
from lotka.cli import options, starts
from lotka.cli.output import Destination

_Accuracy = Annotated[
    float | None,
    typer.Option(
        "--accuracy", metavar="X", help="How near the growth rate counts as converged. Default: 0.01."
    ),
]


def command(
    model: options.ModelName,
    start: starts.Start = None,
    accuracy: _Accuracy = None,
    changes: options.Set = None,
    fecundity: options.Fecundity = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
) -> None:
    """Booms and busts before a matrix settles: reactivity, inertia, momentum."""
    loaded = options.open_model(model, changes, fecundity)
    destination = Destination(as_json, output, plot)
    settings: Any = options.given(start=starts.read_start(start, loaded.states), accuracy=accuracy)
    destination.deliver(lotka.transients(loaded, **settings))
