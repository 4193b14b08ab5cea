from typing import Annotated

import typer

import lotka
from lotka.cli import options
from lotka.cli.output import Destination


def command(
    search: Annotated[
        str, typer.Argument(metavar="[TEXT]", help="List only the models that mention this.")
    ] = "",
    as_json: options.Json = False,
    output: options.Output = None,
) -> None:
    """List the models that come with Lotka."""
    Destination(as_json, output).deliver(lotka.models(search))
