from typing import Annotated, Any

import typer

import lotka
from lotka.cli import options
from lotka.cli.output import Destination

_Models = Annotated[
    list[str],
    typer.Argument(metavar="MODEL...", help="Two or more matrices, or a folder or workbook of them."),
]
_Versus = Annotated[
    list[str] | None,
    typer.Option(
        "--versus", metavar="NAME=VALUE", help="Compare one model with itself after this change. Repeatable."
    ),
]
_Design = Annotated[
    str | None,
    typer.Option(
        "--design", metavar="fixed|random", help="Split differences (default), or the variance among all."
    ),
]
_Method = Annotated[
    str | None,
    typer.Option(
        "--method", metavar="classical|exact", help="By sensitivities (default), or with interactions."
    ),
]
_Reference = Annotated[
    str | None,
    typer.Option(
        "--reference", metavar="NAME", help="A matrix, or 'mean'. Default: the first of two, else the mean."
    ),
]
_Interactions = Annotated[
    int | None,
    typer.Option(
        "--interactions", metavar="K", help="Exact method: the most entries in an interaction. Default: 2."
    ),
]


def command(
    models: _Models,
    design: _Design = None,
    method: _Method = None,
    reference: _Reference = None,
    interactions: _Interactions = None,
    versus: _Versus = None,
    changes: options.Set = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
    figure: options.FigureName = None,
) -> None:
    """Why populations differ in growth: a life-table response experiment."""
    source: Any = models[0] if len(models) == 1 else models
    if versus:
        if len(models) > 1:
            raise lotka.InputError("--versus compares one model with a changed copy of it; give only one")
        first = options.open_model(models[0], changes)
        source = {
            models[0]: first,
            ", ".join(versus): first.with_values(options.assignments(versus, "--versus")),
        }
    elif changes:
        source = {name: options.open_model(name, changes) for name in models}
    matrices = lotka.load_set(source)
    destination = Destination(as_json, output, plot, figure)
    settings: Any = options.given(
        design=design, method=method, reference=reference, interactions=interactions
    )
    destination.deliver(lotka.compare(matrices, **settings))
