"""Runs the examples of a page of the manual, in order, in the working folder.

- A block fenced as `python` is executed. Blocks on a page share their variables.
- A block fenced with `file=NAME` after its language is saved under that name.
- In a `console` block each `$ lotka ...` line is run, and the lines under it must appear in what it prints.
  `...` stands for any text. A command must succeed unless a line under it starts with `Error:`.
- A block that names `data/`, and every later block of its page, needs the reference data.
- A block fenced as `sh` or `text` is not run.
"""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks(page):
    found = _BLOCK.findall(page.read_text(encoding="utf-8"))
    return [
        (language, name, text) for language, name, text in found if name or language in ("python", "console")
    ]


def uses_data(text):
    return re.search(r"(?<![\w/])data/", text) is not None


def run_page(page, cli, with_data=False):
    """The number of blocks that were run."""
    variables, done = {}, 0
    for language, name, text in blocks(page):
        if uses_data(text) and not with_data:
            break
        if name:
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, str(page), "exec"), variables)
        else:
            for example in text.replace("\\\n", " ").split("$ lotka")[1:]:
                _run_command(example, cli)
        done += 1
    return done


def _run_command(example, cli):
    command, *shown = example.split("\n")
    outcome = cli(*shlex.split(command, comments=True))
    fails = any(line.startswith("Error:") for line in shown)
    assert (outcome.status != 0) == fails, f"lotka{command}\n{outcome.err}"
    printed = " ".join((outcome.out + "\n" + outcome.err).split())
    for line in shown:
        pattern = ".*".join(re.escape(" ".join(piece.split())) for piece in line.split("..."))
        assert re.search(pattern, printed), (
            f"lotka{command}\ndoes not print: {line}\n{outcome.out}{outcome.err}"
        )
