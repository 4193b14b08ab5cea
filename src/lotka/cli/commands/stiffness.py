import lotka
from lotka.cli import options
from lotka.cli.output import Destination


def command(
    model: options.ModelName,
    until: options.Until,
    changes: options.Set = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
) -> None:
    """Whether equations are stiff, and which steps are stable."""
    loaded = options.open_model(model, changes)
    destination = Destination(as_json, output, plot)
    destination.deliver(lotka.dynamics.stiffness(loaded, until))
