"""The analysis of a constant matrix as a whole command, from the start of Python to the last line printed."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import Figure, best_time


def children_time():
    times = os.times()
    return times.elapsed if os.name == "nt" else times.children_user + times.children_system


def measure():
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "herd.csv"
        table.write_text(",young,adult\nyoung,0,1.2\nadult,0.5,0.8\n")
        for name, label in (("loggerhead", "loggerhead"), (table, "herd.csv")):
            command = [sys.executable, "-m", "lotka", "analyze", str(name)]
            seconds, _ = best_time(
                lambda command=command: subprocess.run(command, check=True, capture_output=True),
                5,
                children_time,
            )
            yield Figure(f"lotka analyze {label}, the whole command", seconds, 1.0, "a limit of 1 s", 1)
