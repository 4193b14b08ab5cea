from typing import Annotated, Any

import typer

import lotka
from lotka.cli import options, starts
from lotka.cli.output import Destination

_Vary = Annotated[
    str,
    typer.Option(
        "--vary",
        metavar="NAME[=LO:HI[:N]]",
        help="A parameter, an entry 'FROM->TO', or a factor such as survival, fecundity:STAGE or all.",
    ),
]


def command(
    model: options.ModelName,
    vary: _Vary,
    start: starts.Start = None,
    changes: options.Set = None,
    fecundity: options.Fecundity = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
    figure: options.FigureName = None,
) -> None:
    """A matrix's exact response to a change of any size, and second derivatives."""
    loaded = options.open_model(model, changes, fecundity)
    destination = Destination(as_json, output, plot, figure)
    name, equals, text = vary.partition("=")
    settings: Any = options.given(start=starts.read_start(start, loaded.states))
    if equals:
        form = "NAME=LO:HI:N" if text.count(":") == 2 else "NAME=LO:HI"
        (numbers,) = options.ranges([vary], form=form).values()
        settings |= {"between": numbers[:2]} | ({"points": numbers[2]} if numbers[2:] else {})
    destination.deliver(lotka.perturb(loaded, name.strip(), **settings))
