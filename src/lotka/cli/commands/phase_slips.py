from typing import Annotated, Any

import typer

import lotka
from lotka.cli import options
from lotka.cli.output import Destination


def command(
    model: options.ModelName,
    period: Annotated[int, typer.Option("--period", metavar="N", min=2, help="The steps in one cycle.")],
    observe: Annotated[
        str | None,
        typer.Option("--observe", metavar="NAME", help="A state or output. Default: the first state."),
    ] = None,
    hold: Annotated[
        int | None,
        typer.Option("--hold", metavar="N", min=1, help="Periods that a new phase must last. Default: 5."),
    ] = None,
    until: Annotated[
        int | None,
        typer.Option("--until", metavar="T", min=1, help="The steps of each run. Default: 10,000."),
    ] = None,
    discard: Annotated[
        int | None,
        typer.Option(
            "--discard", metavar="T", min=0, help="The first steps, left out. Default: a fifth, up to 400."
        ),
    ] = None,
    runs: Annotated[int | None, typer.Option("--runs", min=1, help="How many runs. Default: 4.")] = None,
    changes: options.Set = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
    figure: options.FigureName = None,
) -> None:
    """How often noise shifts the peak of a cycle, in a map or a seasonal model."""
    loaded = options.open_model(model, changes)
    destination = Destination(as_json, output, plot, figure)
    settings: dict[str, Any] = options.given(
        observe=observe, hold=hold, until=until, discard=discard, runs=runs, seed=seed, workers=workers
    )
    destination.deliver(lotka.phase_slips(loaded, period, **settings))
