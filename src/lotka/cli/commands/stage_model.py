from pathlib import Path
from typing import Annotated

import typer

import lotka
from lotka.cli import options
from lotka.progress import report_progress


def command(
    juvenile_stages: Annotated[
        int, typer.Option("--juvenile-stages", metavar="N", min=1, help="How many stages a juvenile passes.")
    ] = 1,
    resources: Annotated[
        str, typer.Option("--resources", metavar="NAME", help="fast, shared or separate.")
    ] = "fast",
    supply: Annotated[
        str | None, typer.Option("--supply", metavar="NAME", help="chemostat (the default) or logistic.")
    ] = None,
    response: Annotated[
        str | None,
        typer.Option(
            "--response", metavar="NAME", help="linear (the default), holling2, holling3, hill or beddington."
        ),
    ] = None,
    changes: options.Set = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the model file here.")
    ] = None,
) -> None:
    """Write the equations of a biomass model with juvenile stages and adults."""
    model = lotka.stages.stage_model(juvenile_stages, resources=resources, supply=supply, response=response)
    model = model.with_values(options.assignments(changes, "--set"))
    if output is None:
        print(model.to_toml(), end="")
    else:
        model.save(output)
        report_progress(f"Wrote {output}")
