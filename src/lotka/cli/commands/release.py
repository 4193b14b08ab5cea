from typing import Annotated

import typer

import lotka
from lotka.cli import options
from lotka.cli.output import Destination


def command(
    model: options.ModelName,
    animals: Annotated[
        list[str] | None,
        typer.Option("--animals", metavar="STAGE=N", help="Who is released. Repeatable. Default: [initial]."),
    ] = None,
    risk: Annotated[
        float | None,
        typer.Option("--risk", metavar="P", help="The accepted chance of dying out. Default: 0.05."),
    ] = None,
    until: Annotated[
        float | None,
        typer.Option("--until", metavar="T", help="Count only extinction by then. Default: ever."),
    ] = None,
    dispersion: Annotated[
        float | None,
        typer.Option("--dispersion", metavar="K", help="Offspring vary by m + m^2/K. Default: Poisson."),
    ] = None,
    changes: options.Set = None,
    fecundity: options.Fecundity = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
    figure: options.FigureName = None,
) -> None:
    """How likely a few founders are to die out, and how many are enough."""
    loaded = options.open_model(model, changes, fecundity)
    destination = Destination(as_json, output, plot, figure)
    released = options.assignments(animals, "--animals", "STAGE=N")
    if len(released) < len(animals or ()):
        raise lotka.InputError("--animals names the same stage twice")
    settings = options.given(animals=released or None, risk=risk, until=until, dispersion=dispersion)
    destination.deliver(lotka.release(loaded, **settings))  # type: ignore[arg-type]
