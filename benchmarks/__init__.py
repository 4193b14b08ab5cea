"""Speed beside a peer in the same run. Each `bench_*.py` has a `measure()` that yields `Figure`s."""

import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """Seconds for the same work. `target` is the least ratio of the peer's time, or of a time limit, to ours."""

    work: str
    ours: float
    peer: float
    peer_name: str
    target: float | None = None
    note: str = ""


def best_time(work, repeats=3, clock=time.process_time):
    """The least time of several runs, and the last result. Processor time is little moved by other programs."""
    times = []
    for _ in range(repeats):
        start = clock()
        result = work()
        times.append(clock() - start)
    return min(times), result
