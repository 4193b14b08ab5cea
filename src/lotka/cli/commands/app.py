from typing import Annotated

import typer

import lotka
from lotka.cli import options


def command(
    model: Annotated[str | None, typer.Argument(metavar="[MODEL]", help="The model to open first.")] = None,
    changes: options.Set = None,
    port: Annotated[
        int | None,
        typer.Option("--port", min=0, max=65535, help="Default: 8765, or any free port if that is taken."),
    ] = None,
    host: Annotated[str, typer.Option("--host", help="The address to listen on.")] = "127.0.0.1",
    names: Annotated[
        list[str] | None,
        typer.Option(
            "--allow-host", metavar="NAME", help="A further name by which browsers may reach this machine."
        ),
    ] = None,
    browser: Annotated[bool, typer.Option("--browser/--no-browser", help="Open the page.")] = True,
) -> None:
    """Explore models with sliders, in the browser."""
    if changes and model is None:
        raise lotka.InputError("--set needs a model")
    try:
        from lotka.app.serving import serve
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in ("starlette", "uvicorn"):
            raise
        raise lotka.InputError("the app needs more packages: pip install 'lotka[app]'") from None
    serve(model, options.assignments(changes, "--set"), host, port, names or [], browser)
