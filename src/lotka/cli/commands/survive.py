from typing import Annotated, Any

import typer

import lotka
from lotka.cli import options
from lotka.cli.output import Destination


def command(
    model: options.ModelName,
    until: Annotated[
        float | None, typer.Option("--until", metavar="T", help="How long the web runs. Default: 500000.")
    ] = None,
    changes: options.Set = None,
    rtol: Annotated[
        float | None, typer.Option("--rtol", help="The relative error allowed in a step. Default: 3e-4.")
    ] = None,
    extinct_below: options.ExtinctBelow = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
    figure: options.FigureName = None,
) -> None:
    """Which species of a food web survive, and when the others die out."""
    loaded = options.open_model(model, changes)
    destination = Destination(as_json, output, plot, figure)
    settings: dict[str, Any] = options.given(until=until, rtol=rtol, extinct_below=extinct_below)
    destination.deliver(lotka.foodwebs.survive(loaded, **settings))
