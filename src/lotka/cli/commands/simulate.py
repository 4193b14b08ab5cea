from typing import Annotated

import typer

import lotka
from lotka.cli import options
from lotka.cli.output import Destination


def command(
    model: options.ModelName,
    until: options.Until,
    every: options.Every = None,
    changes: options.Set = None,
    method: options.Method = None,
    step: options.Step = None,
    rtol: options.Rtol = None,
    max_step: options.MaxStep = None,
    extinct_below: options.ExtinctBelow = None,
    stochastic: Annotated[
        bool, typer.Option("--stochastic", help="Follow whole individuals: [[transitions]], or a matrix.")
    ] = False,
    runs: Annotated[
        int | None, typer.Option("--runs", min=1, help="Repeat a random model; compare its mean and median.")
    ] = None,
    cap: Annotated[
        float | None, typer.Option("--cap", metavar="N", help="Stop a random run above this total size.")
    ] = None,
    dynamics: Annotated[
        str | None, typer.Option("--dynamics", metavar="NAME", help="For a game: flow, map or ratio.")
    ] = None,
    fecundity: options.Fecundity = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
    figure: options.FigureName = None,
) -> None:
    """A time course from the initial values. With --stochastic, --method is exact or tau."""
    loaded = options.open_model(model, changes, fecundity)
    destination = Destination(as_json, output, plot, figure)
    settings = options.given(
        every=every,
        method=method,
        step=step,
        rtol=rtol,
        max_step=max_step,
        extinct_below=extinct_below,
        stochastic=stochastic,
        runs=runs,
        cap=cap,
        dynamics=dynamics,
        seed=seed,
        workers=workers,
    )
    destination.deliver(lotka.simulate(loaded, until, **settings))
