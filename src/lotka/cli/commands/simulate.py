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
    seed: options.Seed = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
    figure: options.FigureName = None,
) -> None:
    """A time course from the initial values."""
    loaded = options.open_model(model, changes)
    destination = Destination(as_json, output, plot, figure)
    settings = options.given(
        every=every,
        method=method,
        step=step,
        rtol=rtol,
        max_step=max_step,
        extinct_below=extinct_below,
        seed=seed,
    )
    destination.deliver(lotka.simulate(loaded, until, **settings))
