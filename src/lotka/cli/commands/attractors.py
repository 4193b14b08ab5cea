from typing import Annotated, Any

import typer

import lotka
from lotka.cli import options
from lotka.cli.output import Destination


def command(
    model: options.ModelName,
    changes: options.Set = None,
    starts: Annotated[
        int | None, typer.Option("--starts", metavar="N", min=1, help="How many random starts. Default: 200.")
    ] = None,
    within: Annotated[
        list[str] | None,
        typer.Option(
            "--within", metavar="STATE=LO:HI", help="The limits of a state in the starts. Repeatable."
        ),
    ] = None,
    grid: Annotated[
        int | None, typer.Option("--grid", metavar="N", min=2, help="Map the basins with N by N starts.")
    ] = None,
    plane: Annotated[
        str | None,
        typer.Option("--plane", metavar="X,Y", help="The states of that map. Default: the first two."),
    ] = None,
    no_shocks: Annotated[
        bool, typer.Option("--no-shocks", help="Save the time of looking for the least shocks.")
    ] = False,
    forcing_period: Annotated[
        float | None,
        typer.Option(
            "--forcing-period", metavar="T", help="The interval at which equations or events repeat."
        ),
    ] = None,
    until: Annotated[
        float | None, typer.Option("--until", metavar="T", help="The longest time to follow a start.")
    ] = None,
    fecundity: options.Fecundity = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
    figure: options.FigureName = None,
) -> None:
    """What the model can settle on: attractors, their basins, and the least shocks between them."""
    loaded = options.open_model(model, changes, fecundity)
    destination = Destination(as_json, output, plot, figure)
    settings: dict[str, Any] = options.given(
        starts=starts,
        within=options.ranges(within, "--within", "STATE=LO:HI"),
        grid=grid,
        plane=plane and [name.strip() for name in plane.split(",")],
        forcing_period=forcing_period,
        until=until,
        seed=seed,
        workers=workers,
    )
    if plot is not None and figure != "shares":
        settings.setdefault("grid", "auto")
    destination.deliver(lotka.attractors(loaded, shocks=not no_shocks, **settings))
