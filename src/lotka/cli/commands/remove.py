from typing import Annotated, Any

import typer

import lotka
from lotka.cli import options
from lotka.cli.output import Destination


def command(
    model: options.ModelName,
    species: Annotated[
        list[str] | None,
        typer.Option(
            "--species", metavar="NAME", help="A species to remove. Repeatable. Default: each in turn."
        ),
    ] = None,
    together: Annotated[bool, typer.Option("--together", help="Remove the named species at once.")] = False,
    structure_only: Annotated[
        bool, typer.Option("--structure-only", help="Run no dynamics: count the species left without food.")
    ] = False,
    until: Annotated[
        float | None,
        typer.Option(
            "--until", metavar="T", help="How long the web runs before, and after. Default: 500000."
        ),
    ] = None,
    changes: options.Set = None,
    rtol: Annotated[
        float | None, typer.Option("--rtol", help="The relative error allowed in a step. Default: 3e-4.")
    ] = None,
    extinct_below: options.ExtinctBelow = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
    figure: options.FigureName = None,
) -> None:
    """The secondary extinctions that follow the removal of species from a food web."""
    loaded = options.open_model(model, changes)
    destination = Destination(as_json, output, plot, figure)
    settings: dict[str, Any] = options.given(
        together=together,
        structure_only=structure_only,
        until=until,
        rtol=rtol,
        extinct_below=extinct_below,
        workers=workers,
    )
    destination.deliver(lotka.foodwebs.remove(loaded, species or None, **settings))
