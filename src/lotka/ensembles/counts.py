"""Checking the whole numbers that describe an ensemble."""

import numbers
from typing import Any

from lotka.errors import InputError


def check_count(name: str, value: Any, *, least: int = 1, most: int | None = None) -> int:
    """An argument as a whole number within its bounds, or an InputError that names it."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if int(value) < least:
        raise InputError(f"{name} must be at least {least:,}, not {value}")
    if most is not None and int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, not {int(value):,}")
    return int(value)
