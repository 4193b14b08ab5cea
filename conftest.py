import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from lotka.cli import run

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder: `cli("analyze", "trout", "--json").json`."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return invoke


@pytest.fixture(scope="session")
def data():
    """The folder of other people's data, for the checks in tests_data only."""
    return Path(os.environ.get("LOTKA_DATA", Path(__file__).parent.parent / "shared" / "data")).resolve()
