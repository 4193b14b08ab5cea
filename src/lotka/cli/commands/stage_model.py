import json
from pathlib import Path
from typing import Annotated, Any

import typer

import lotka
from lotka.cli import options
from lotka.cli.output import announce_file


def command(
    source: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="A [size] model to divide into stages.")
    ] = None,
    juvenile_stages: Annotated[
        int, typer.Option("--juvenile-stages", metavar="N", min=1, help="How many stages a juvenile passes.")
    ] = 1,
    resources: Annotated[
        str | None,
        typer.Option("--resources", metavar="NAME", help="fast (the default), shared or separate."),
    ] = None,
    supply: Annotated[
        str | None, typer.Option("--supply", metavar="NAME", help="chemostat (the default) or logistic.")
    ] = None,
    response: Annotated[
        str | None,
        typer.Option(
            "--response", metavar="NAME", help="linear (the default), holling2, holling3, hill or beddington."
        ),
    ] = None,
    largest_size: Annotated[
        float | None, typer.Option("--largest-size", metavar="X", help="Where the stages of a MODEL end.")
    ] = None,
    changes: options.Set = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the model file here.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Write the equations of a biomass model with juvenile stages and adults."""
    food: dict[str, Any] = options.given(resources=resources, supply=supply, response=response)
    if source is None:
        if largest_size is not None:
            raise lotka.InputError("--largest-size belongs to a [size] model; name one")
        model = lotka.stages.stage_model(juvenile_stages, **food)
        model = model.with_values(options.assignments(changes, "--set"))
    else:
        sized = options.open_model(source, changes)
        if not isinstance(sized, lotka.stages.SizeModel):
            raise sized._unsuited("dividing into stages", "a [size] model")
        if food:
            raise lotka.InputError(
                f"a [size] model brings its own resources, so it takes no --{next(iter(food))}"
            )
        model = sized.as_stages(juvenile_stages, largest_size=largest_size)
    if output is None:
        print(json.dumps(model.to_dict()) if as_json else model.to_toml().rstrip())
    else:
        model.save(output)
        announce_file(output, f"Try: lotka analyze {output}", as_json)
