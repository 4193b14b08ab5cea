"""How many years a step lasts."""

import re
from collections.abc import Mapping
from functools import lru_cache

from lotka.errors import InputError, Undefined

_YEARS = {"year": 1.0, "yr": 1.0, "decade": 10.0, "month": 1 / 12, "week": 7 / 365.25, "day": 1 / 365.25}
_UNIT = re.compile(rf"\s*(\d*\.?\d+(?:e[-+]?\d{{1,2}})?)?[\s-]*({'|'.join(_YEARS)})s?\s*", re.IGNORECASE)


@lru_cache(maxsize=256)
def years_per_step(time_unit: str) -> float | None:
    """The length of a step such as "4 years" or "month", or None if the text gives none."""
    found = _UNIT.fullmatch(time_unit[:60])
    return (float(found[1] or 1) * _YEARS[found[2].lower()] or None) if found else None


def per_year(growth_rate: float, time_unit: str) -> float:
    years = years_per_step(time_unit)
    if years is None:
        raise Undefined('the length of a step is not known; give a time_unit such as "year" or "3 months"')
    try:
        return float(growth_rate ** (1 / years))
    except OverflowError:
        raise Undefined("the yearly growth is beyond the range of floating point") from None


def step_option(options: Mapping[str, object]) -> str | None:
    """The `time_unit`, which is the one option of the analysis of constant matrices."""
    for name in options.keys() - {"time_unit"}:
        raise InputError(f"the analysis of a constant matrix has no option '{name}'")
    unit = options.get("time_unit")
    if unit is not None and years_per_step(str(unit)) is None:
        raise InputError(f"the length of a step is written like 'year' or '3 months', not {unit!r}")
    return None if unit is None else str(unit)
