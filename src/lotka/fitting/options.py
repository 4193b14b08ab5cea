"""The choices that fits of models and of curves share, checked."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass

from lotka.errors import InputError, suggest
from lotka.fitting.likelihood import ERRORS
from lotka.results import check_number

MOST_STARTS = 10_000
MOST_RUNS = 100_000


@dataclass(frozen=True)
class Options:
    errors: str
    spread: str
    intervals: str
    level: float
    starts: int | None
    runs: int
    seed: int

    def __post_init__(self) -> None:
        _check_choice("errors", self.errors, ERRORS)
        _check_choice("spread", self.spread, ("shared", "separate"))
        _check_choice("intervals", self.intervals, ("profile", "bootstrap", "wald", "none"))
        if self.spread == "separate" and self.errors not in ("normal", "lognormal"):
            raise InputError("a separate spread for each series goes with normal or lognormal errors")
        object.__setattr__(self, "level", check_number("level", self.level))
        if not 0 < self.level < 1:
            raise InputError(f"level must lie between 0 and 1, such as 0.95, not {self.level:g}")
        if self.starts is not None:
            _check_whole("starts", self.starts, 1, MOST_STARTS)
        _check_whole("runs", self.runs, 20, MOST_RUNS)
        _check_whole("seed", self.seed, 0, 2**128)


def _check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        listed = f"{', '.join(choices[:-1])} or {choices[-1]}"
        raise InputError(f"{name} must be {listed}, not '{value}'.{suggest(str(value), choices)}")


def _check_whole(name: str, value: object, least: int, most: int) -> None:
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        span = f"from {least} to {most:,}" if most < 2**64 else f"of at least {least}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}")
