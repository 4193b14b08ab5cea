"""The times of a table of observations: where they stand, in which order, and where some are missing."""

from __future__ import annotations

import datetime
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lotka.errors import InputError, listing
from lotka.results import Array
from lotka.tables.columns import Table
from lotka.tables.dates import meanings

Dates = NDArray[np.datetime64]

_YEAR = ("year", "yr", "yyyy", "jahr", "année", "año", "anno", "ano", "jaar")
_MONTH = ("month", "mon", "mo", "mm", "monat", "mois", "mes", "mese", "maand")
_DAY = ("day", "dy", "dd", "tag", "jour", "día", "dia", "giorno", "dag")
_DAY_OF_YEAR = ("doy", "day of year", "yday", "jday", "julian day")
_HOUR = ("hour", "hr", "hh", "stunde", "heure", "hora")
_CLOCK = ("time", "time of day", "zeit", "uhrzeit")
_DATE = ("date", "datetime", "timestamp", "datum", "mess_datum", "fecha", "data", "yyyymmdd")
_ELAPSED = ("time", "t", "day", "week", "month", "year", "hour", "step", "season")
_FORMS = ("t{}", "t{}imum", "{}", "{}imum", "{}temp", "temp{}", "{} temperature", "{}imum temperature")
MINIMUM = (*(form.format("min") for form in _FORMS), "temperature_2m_min", "t2m_min", "tn", "tnk", "low")
MAXIMUM = (*(form.format("max") for form in _FORMS), "temperature_2m_max", "t2m_max", "tx", "txk", "high")
# The coldest and hottest air ever measured lie inside these in Celsius and in Fahrenheit; codes for gaps do not.
_COLDEST, _HOTTEST = -90, 140


def read_date(given: Any, name: str) -> np.datetime64:
    """One date, to the second, from text as people write it or from a date object."""
    if isinstance(given, datetime.datetime):
        given = given.replace(tzinfo=None)
    if isinstance(given, datetime.date | np.datetime64):
        moment: np.datetime64 = np.datetime64(given).astype("datetime64[s]")
        return moment
    found = sorted(set((meanings(str(given)) or {}).values()))
    if not found:
        raise InputError(f"{name} must be a date such as 2024-03-31, not '{str(given)[:60]}'")
    if len(found) > 1:
        one, other = (f"{date.day} {date:%B %Y}" for date in found[:2])
        raise InputError(f"{name} '{given}' could be {one} or {other}. Write it as {found[0]:%Y-%m-%d} is.")
    return np.datetime64(found[0], "s")


def shown(moment: np.datetime64) -> str:
    """A date, with its time of day if it has one."""
    return str(moment.astype("datetime64[m]")).removesuffix("T00:00").replace("T", " ")


def in_order(table: Table, column: str | None = None) -> tuple[Table, Dates | Array, tuple[str, ...]]:
    """The table from early to late, its dates or plain times, and the columns that they came from."""
    times, used = _named_times(table, table.column(column)) if column else _found_times(table)
    order = np.argsort(times, kind="stable")
    table, times = table.select(order), times[order]
    if (repeats := np.flatnonzero(times[1:] == times[:-1])).size:
        moment = times[repeats[0]]
        text = shown(moment) if times.dtype.kind == "M" else f"the time {moment:g}"
        raise table.error(
            repeats[0] + 1, None, f"{text} occurs twice. A record has one row for each time, from one place."
        )
    return table, times, used


def longest_regular_step(times: Array) -> float:
    """The spacing beyond which rows count as missing.

    Months differ by a tenth, so an even record is allowed half a step more. An uneven one has no usual step.
    """
    steps = np.diff(times)
    usual = float(np.quantile(steps, 0.5, method="lower"))
    return usual * (1.5 if np.mean(abs(steps - usual) <= 0.11 * usual) > 0.5 else 5)


def temperatures(table: Table, column: str) -> Array:
    """A column of air temperatures, with NaN for gaps."""
    values = table.numbers(column)
    if (wild := np.flatnonzero((values < _COLDEST) | (values > _HOTTEST))).size:
        raise table.error(
            wild[0],
            table.column(column),
            f"{values[wild[0]]:g} is not a temperature in degrees. If it marks a gap, write NA; "
            "if the record is in kelvin or tenths of a degree, convert it.",
        )
    return values


def daily_extremes(table: Table, dates: Dates, minimum: str, maximum: str) -> tuple[Dates, Array, Array]:
    """Every day from the first to the last, with its least and greatest temperature, or NaN."""
    low, high = temperatures(table, minimum), temperatures(table, maximum)
    if (crossed := np.flatnonzero(low > high)).size:
        row = crossed[0]
        raise table.error(row, None, f"the minimum {low[row]:g} is above the maximum {high[row]:g}")
    days = dates.astype("datetime64[D]")
    if (repeats := np.flatnonzero(days[1:] == days[:-1])).size:
        message = f"{days[repeats[0]]} occurs twice, but minima and maxima need one row a day"
        raise table.error(repeats[0] + 1, None, message)
    every_day = np.arange(days[0], days[-1] + np.timedelta64(1, "D"))
    extremes = np.full((2, len(every_day)), np.nan)
    extremes[:, (days - days[0]).astype(int)] = low, high
    extremes[:, np.isnan(extremes).any(axis=0)] = np.nan
    return every_day, extremes[0], extremes[1]


def filled(values: Array, longest: float) -> Array:
    """Evenly spaced values with straight lines across each run of at most `longest` NaN between two numbers."""
    known = np.flatnonzero(~np.isnan(values))
    if len(known) < 2:
        return values
    places = np.arange(len(values))
    after = np.searchsorted(known, places).clip(1, len(known) - 1)
    short = known[after] - known[after - 1] - 1 <= longest
    bridge = np.interp(places, known, values[known], left=np.nan, right=np.nan)
    return np.where(np.isnan(values) & short, bridge, values)


def _named_times(table: Table, column: str) -> tuple[Any, tuple[str, ...]]:
    if table.kind(column) == "number":
        numbers = table.numbers(column, missing=False)
        if not all(re.fullmatch(r"(1[6-9]|2[0-2])\d\d[01]\d[0-3]\d", f"{x:.0f}") for x in numbers[:50]):
            return numbers, (column,)
    return _with_clock(table, table.dates(column), (column,))


def _found_times(table: Table) -> tuple[Any, tuple[str, ...]]:
    dated = [column for column in table.columns if table.kind(column) == "date"]
    if column := table.find(*_DATE) or (dated[0] if len(dated) == 1 else None):
        return _named_times(table, column)
    year, month, day = table.find(*_YEAR), table.find(*_MONTH), table.find(*_DAY)
    if year and month and day:
        return _with_clock(table, _from_parts(table, year, month, day), (year, month, day))
    if year and (count := table.find(*_DAY_OF_YEAR) or day):
        return _with_clock(table, _from_parts(table, year, None, count), (year, count))
    if year and month:
        return _from_parts(table, year, month, None), (year, month)
    if column := table.find(*_ELAPSED):
        return _named_times(table, column)
    raise InputError(
        f"{table.name}: cannot tell which column holds the time, among {listing(table.columns)}. "
        "Name it 'date' or 'time', or give the columns year, month and day."
    )


def _from_parts(table: Table, year: str, month: str | None, day: str | None) -> Dates:
    years = (_whole(table, year, 1000, 9999, "a year of four digits") - 1970).astype("datetime64[Y]")
    periods = years + (_months(table, month) - 1) * np.timedelta64(1, "M") if month else years
    later = _whole(table, day, 1, 366, "a day") - 1 if day else 0
    dates = periods.astype("datetime64[D]") + later * np.timedelta64(1, "D")
    if (beyond := np.flatnonzero(dates.astype(periods.dtype) != periods)).size:
        row = beyond[0]
        raise table.error(row, day, f"{periods[row]} has no day {table.text(day or year)[row]}")
    return np.asarray(dates, "datetime64[s]")


def _months(table: Table, column: str) -> NDArray[np.int64]:
    if table.kind(column) == "number":
        return _whole(table, column, 1, 12, "a month")
    names = table.text(column)
    found = {name: meanings(f"1 {name} 2000") for name in set(names)}
    for row, name in enumerate(names):
        if not found[name]:
            raise table.error(row, column, f"'{name}' is not a month")
    numbers = {name: date["day first"].month for name, date in found.items() if date}
    return np.array([numbers[name] for name in names])


def _whole(table: Table, column: str, least: int, most: int, what: str) -> NDArray[np.int64]:
    values = table.numbers(column, missing=False)
    if (bad := np.flatnonzero((values < least) | (values > most) | (values % 1 != 0))).size:
        raise table.error(bad[0], column, f"{values[bad[0]]:g} is not {what}")
    return values.astype(np.int64)


def _with_clock(table: Table, dates: Dates, used: tuple[str, ...]) -> tuple[Dates, tuple[str, ...]]:
    """Loggers often give the time of day a column of its own."""
    column = table.find(*_HOUR, *_CLOCK)
    if column is None or column in used or len(np.unique(dates)) == len(dates):
        return dates, used
    if table.kind(column) == "number":
        return dates + 3600 * _whole(table, column, 0, 24, "an hour"), (*used, column)
    seconds = []
    for row, text in enumerate(table.text(column)):
        if not (found := meanings(f"1970-01-01 {text}")):
            raise table.error(row, column, f"'{text}' is not a time of day, such as 13:30")
        seconds.append(round((found["day first"] - datetime.datetime(1970, 1, 1)).total_seconds()))
    return dates + np.array(seconds), (*used, column)
