"""A table of named columns, whose errors name the file, the row and the column."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lotka.errors import InputError, listing, suggest
from lotka.tables.cells import DASHES, UNKNOWN, Cell, as_text, folded, is_gap, is_number, quoted
from lotka.tables.dates import DateReader, meanings
from lotka.tables.grid import CellError, Grid, decimal_mark

_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """What `read_table` gives. A column is interpreted only when it is asked for, so notes do no harm."""

    columns: tuple[str, ...]
    has_header: bool
    _cells: tuple[Sequence[Cell], ...]
    _lines: Sequence[int]
    _grid: Grid

    @property
    def name(self) -> str:
        return self._grid.name

    def __len__(self) -> int:
        return len(self._lines)

    def __repr__(self) -> str:
        return f"<table {self.name}: {len(self)} rows of {listing(self.columns)}>"

    def find(self, *names: str) -> str | None:
        """The first of these columns that exists. Case, marks between words and a (unit) need not match."""
        for name in names:
            for form in (str, folded, lambda text: folded(_UNIT.sub("", text))):
                wanted = name if form is str else folded(name)
                found = [column for column in self.columns if form(column) == wanted]
                if len(found) > 1:
                    raise InputError(
                        f"{self.name}: {len(found)} columns are named '{name}'; rename all but one"
                    )
                if found:
                    return found[0]
        return None

    def column(self, name: str) -> str:
        """The column's name as the table spells it; an InputError with a suggestion if there is none."""
        if (found := self.find(name)) is not None:
            return found
        if not self.has_header:
            raise InputError(
                f"{self.name} has no column '{name}'. Put a row of column names above the numbers."
            )
        advice = suggest(name, self.columns) or f" Its columns are {listing(self.columns)}."
        raise InputError(f"{self.name} has no column '{name}'.{advice}")

    def error(self, row: int | None, column: str | None, message: str) -> InputError:
        """An error at a row of the table, counted from 0, which the message gives as the file counts it."""
        place = "" if row is None else f", row {self._lines[row]}"
        place += "" if column is None else f", column '{column}'"
        return InputError(f"{self.name}{place}: {message}")

    def kind(self, column: str) -> Literal["number", "date", "text", "empty"]:
        """What most of the column's cells are, so that one slip is reported and does not hide the column."""
        cells = [cell for cell in self._column(column)[1] if not is_gap(cell)][:1000]
        kinds: Counter[Literal["number", "date", "text"]] = Counter(
            "number" if is_number(cell) else "text" if meanings(cell) is None else "date" for cell in cells
        )
        return kinds.most_common(1)[0][0] if kinds else "empty"

    def numbers(
        self, column: str, missing: bool = True, least: float | None = None, empty: float | None = None
    ) -> NDArray[np.float64]:
        """The column's numbers, with NaN for gaps if `missing` allows them. `empty` is what a blank or a dash means."""
        column, cells = self._column(column)
        values: dict[Cell, float] = dict.fromkeys(cells, np.nan)
        mark = decimal_mark(values)
        for cell in values:
            try:
                if not is_gap(cell):
                    values[cell] = self._grid.number(cell, mark)
                elif empty is not None and (cell == "" or cell in DASHES):
                    values[cell] = empty
                elif not missing:
                    raise CellError("a number is missing")
                if least is not None and values[cell] < least:
                    raise CellError(f"{quoted(cell)} must be at least {least:g}")
            except CellError as fault:
                raise self.error(cells.index(cell), column, str(fault)) from None
        return np.array([values[cell] for cell in cells], dtype=np.float64)

    def text(self, column: str, missing: bool = True) -> list[str]:
        """The column as text, with "" for an empty cell or NA if `missing` allows them."""
        column, cells = self._column(column)
        texts = ["" if text.casefold() in UNKNOWN else text for text in map(as_text, cells)]
        if not missing and "" in texts:
            raise self.error(texts.index(""), column, "a name is missing")
        return texts

    def dates(self, column: str, missing: bool = False) -> NDArray[np.datetime64]:
        """The column's dates and times to the second, with NaT for gaps if `missing` allows them."""
        column, cells = self._column(column)
        reader = DateReader(self._grid.settings.get("dates"))
        found = {}
        try:
            for cell in dict.fromkeys(cells):
                if not is_gap(cell):
                    found[cell] = reader.read(cell)
                elif not missing:
                    raise CellError("a date is missing")
            for cell in found:
                reader.check_plain(cell, found[cell])
        except CellError as fault:
            raise self.error(cells.index(cell), column, str(fault)) from None
        order = reader.orders[0]
        return np.array(
            [found[cell][order] if cell in found else None for cell in cells], dtype="datetime64[s]"
        )

    def select(self, rows: ArrayLike) -> Table:
        """The rows that a mask or a list of indices picks."""
        picks = np.asarray(rows)
        chosen = np.arange(len(self))[picks].tolist() if picks.size else []
        cells = tuple([column[i] for i in chosen] for column in self._cells)
        return replace(self, _cells=cells, _lines=[self._lines[i] for i in chosen])

    def matching(self, values: Mapping[str, object]) -> Table:
        """The rows in which each of these columns has the given value; an InputError if there are none."""
        table = self
        for column, value in values.items():
            wanted, texts = as_text(value if isinstance(value, float) else str(value)), table.text(column)
            mask = [text == wanted for text in texts]
            if not any(mask):
                mask = [text.casefold() == wanted.casefold() for text in texts]
            if table.kind(column) == "number" and re.fullmatch(r"-?\d*\.?\d+", wanted):
                mask = (table.numbers(column) == float(wanted)).tolist()
            if not any(mask):
                present = [text for text in dict.fromkeys(texts) if text]
                advice = suggest(wanted, present[:2000]) or f" It has {listing(present)}."
                raise table.error(None, table.column(column), f"no row has '{wanted}'.{advice}")
            table = table.select(mask)
        return table

    def _column(self, name: str) -> tuple[str, Sequence[Cell]]:
        column = self.column(name)
        return column, self._cells[self.columns.index(column)]
