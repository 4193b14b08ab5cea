from typing import Annotated

import typer

import lotka
from lotka.cli import options
from lotka.cli.output import Destination


def command(
    model: options.ModelName,
    until: options.Until,
    observe: Annotated[
        str | None,
        typer.Option("--observe", metavar="NAME", help="A state or output. Default: the first state."),
    ] = None,
    band: Annotated[
        float, typer.Option("--band", metavar="SHARE", help="How near its level counts as recovered.")
    ] = 0.1,
    around: Annotated[
        float | None,
        typer.Option(
            "--around", metavar="X", help="The undisturbed value. Default: that before the first event."
        ),
    ] = None,
    every: options.Every = None,
    changes: options.Set = None,
    seed: options.Seed = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
) -> None:
    """How long a population takes to return after the model's first event, or from its initial state."""
    loaded = options.open_model(model, changes)
    destination = Destination(as_json, output, plot)
    course = lotka.simulate(loaded, until, **options.given(every=every, seed=seed))
    destination.deliver(lotka.recovery(course, observe, band=band, around=around))
