import lotka
from lotka.cli import options
from lotka.cli.output import Destination


def command(
    model: options.ModelName,
    changes: options.Set = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
) -> None:
    """The Jacobian at each equilibrium, with the period, damping and resonance of its modes."""
    loaded = options.open_model(model, changes)
    Destination(as_json, output, plot).deliver(lotka.linearize(loaded))
