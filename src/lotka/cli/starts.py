"""The --start flag of the commands that follow a cohort or a population through a matrix."""

from typing import Annotated, Any

import typer

from lotka.cli.options import assignments

Start = Annotated[
    list[str] | None,
    typer.Option(
        "--start",
        metavar="STAGE[=N]",
        help="Who is there at the start: a stage; STAGE=N, repeated; or a number for every stage, as in 40,10,5.",
    ),
]


def read_start(items: list[str] | None, stages: tuple[str, ...]) -> Any:
    if not items:
        return None
    if len(items) == 1 and items[0] not in stages and "," in items[0] and "=" not in items[0]:
        return items[0].split(",")
    numbered = [item for item in items if item not in stages and "=" in item]
    return {item: 1 for item in items if item not in numbered} | assignments(numbered, "--start", "STAGE=N")
