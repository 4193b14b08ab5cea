"""Standard error: notices, warnings and progress bars."""

import sys
import time
from typing import Any, Self

_QUIET_SECONDS = 1.0
_LOG_INTERVAL = 15.0


class Terminal:
    """Shows a bar for work that lasts, or a line now and then when standard error is a file."""

    def __init__(self) -> None:
        self._warned: set[str] = set()
        self._tasks: dict[str, tuple[float, float]] = {}  # when each was first heard of, and how far it was
        self._logged = time.monotonic()
        self._bars: Any = None
        self._rows: dict[str, Any] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close_bars()

    def say(self, message: str) -> None:
        self._close_bars()
        print("".join(c if c.isprintable() or c == "\n" else " " for c in message), file=sys.stderr)

    def warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self.say(f"Warning: {message}")

    def progress(self, task: str, done: float, total: float | None) -> None:
        now = time.monotonic()
        if total is None:
            if task not in self._tasks:
                self._tasks[task] = now, done
                self.say(task)
            return
        started, first = self._tasks.setdefault(task, (now, done))
        if done >= total:
            del self._tasks[task]
            if task in self._rows:
                self._close_bars()
        elif now - started > _QUIET_SECONDS and sys.stderr.isatty():
            self._draw(task, done, total)
        elif now - max(started, self._logged) > _LOG_INTERVAL and done > first:
            self._logged = now
            left = (now - started) * (total - done) / (done - first)
            self.say(f"{task}: {done / total:.0%}, about {left:,.0f} s left")

    def _draw(self, task: str, done: float, total: float) -> None:
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        if self._bars is None:
            self._bars = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._bars.start()
        if task not in self._rows:
            self._rows[task] = self._bars.add_task(escape(task), total=total, completed=done)
        self._bars.update(self._rows[task], completed=done)

    def _close_bars(self) -> None:
        if self._bars is not None:
            self._bars.stop()
            self._bars, self._rows = None, {}
