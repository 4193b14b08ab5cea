from typing import Annotated

import typer

import lotka
from lotka.cli import options
from lotka.cli.output import Destination


def command(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Only these methods.")
    ] = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
) -> None:
    """The methods of integration, and where each is stable."""
    Destination(as_json, output, plot).deliver(lotka.dynamics.methods(names or ()))
