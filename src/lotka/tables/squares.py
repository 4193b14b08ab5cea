"""A square matrix in a grid, with labels above it, beside it, both or neither."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from lotka.errors import InputError, LotkaWarning, listing
from lotka.tables.cells import DASHES, Cell, as_text, folded, is_comment, is_gap, is_number, quoted
from lotka.tables.grid import CellError, Grid
from lotka.tables.layout import TOTAL

MAX_ORDER = 2000
_AUTOMATIC = re.compile(r"(?:V|X|Var|col|column|unnamed:?)[ ._]*\d+|\[\d*,\d*\]", re.IGNORECASE)
_CORNER = re.compile(r"(?:from|von|de)\b.*\b(?:to|nach|zu|vers|à|a)", re.IGNORECASE)


class NoMatrix(InputError):
    """The grid is something else, such as notes or raw data, as opposed to a matrix with a fault."""


@dataclass(frozen=True, eq=False)
class Square:
    """`values` has 0 for an empty cell or a dash, and NaN for NA. `labels` name both rows and columns."""

    values: NDArray[np.float64]
    labels: tuple[str, ...] | None
    title: str
    is_oriented: bool  # whether the file says which way it is written


@dataclass(frozen=True)
class _Frame:
    """Where a matrix stands: indices into the grid. A row of None is an empty one."""

    rows: Sequence[int | None]
    columns: Sequence[int]
    above: Sequence[Cell] = ()
    beside: Sequence[Cell] = ()
    corner: str = ""


def read_square(grid: Grid) -> Square:
    """The matrix as it is written. Only the line `# rows: from` transposes it."""
    kept = [i for i, row in enumerate(grid.rows) if not is_comment(row[0])]
    if len(kept) > MAX_ORDER + 100 or any(len(grid.rows[i]) > MAX_ORDER + 100 for i in kept):
        raise NoMatrix(f"{grid.name}: a matrix is limited to {MAX_ORDER:,} rows and columns")
    numeric = [i for i in kept if any(map(is_number, grid.rows[i]))]
    head = _header_row(grid, kept)
    if not numeric and (head is None or len(kept) < 3):
        raise NoMatrix(f"{grid.name} holds no matrix: it has no numbers")
    frame = _without_header(grid, kept, numeric) if head is None else _below_header(grid, kept, head)
    if len(frame.rows) != len(frame.columns):
        raise _not_square(grid, len(frame.rows), len(frame.columns))
    values = _values(grid, frame)
    labels, order = _labels(grid, frame)
    if grid.settings.get("rows") is None and _CORNER.fullmatch(frame.corner):
        raise InputError(
            f"{grid.name}: the corner says '{frame.corner}', so the rows seem to be the stages that individuals "
            "come from, where Lotka expects the columns to be. Put the line '# rows: from' above the table "
            "to have it transposed, or '# rows: to' to have it read as it stands."
        )
    first = head if head is not None else next(i for i in frame.rows if i is not None)
    titles = [_texts(grid.rows[i]) for i in kept if i < first]
    title = next((as_text(texts[0]) for texts in titles if len(texts) == 1), "")
    rows = grid.settings.get("rows")
    return Square(values[order].T if rows == "from" else values[order], labels, title, rows is not None)


def _is_text(cell: Cell) -> bool:
    return not (is_gap(cell) or is_number(cell))


def _texts(row: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def _cell(grid: Grid, i: int | None, j: int) -> Cell:
    return "" if i is None or j >= len(grid.rows[i]) else grid.rows[i][j]


def _counts_up(cells: Sequence[Cell]) -> bool:
    """Whether the cells are ages or class numbers, such as 0, 1, 5, 10 or 1, 2, 3+."""
    texts = [as_text(cell).removesuffix("+") for cell in cells]
    whole = len(texts) > 1 and all(text.isdecimal() and len(text) < 9 for text in texts)
    return whole and all(int(a) < int(b) for a, b in pairwise(texts))


def _header_row(grid: Grid, kept: list[int]) -> int | None:
    """The row of column labels: the last row of names before the numbers begin."""
    head = None
    for place, i in enumerate(kept[:40]):
        row, below = grid.rows[i], kept[place + 1 :]
        cells = _texts(row)
        names = [cell for cell in cells if _is_text(cell) and not str(cell).startswith(("#", "="))]
        if len(cells) > 1 and len(names) > max(1, len(cells) / 2) and (len(names) > 2 or len(cells) == 2):
            head = i
        elif len(cells) == 1 and names and len(below) == 1 and len(_texts(grid.rows[below[0]])) == 2:
            return i if head is None and row[0] == "" else head  # one stage
        elif below and _numbered_header(grid, row, below, head is not None):
            return i
        elif head is not None and (len(cells) > 2 or len(cells) > len(names)):
            if not (names and as_text(cells[0]).endswith(":")):
                break
        elif len(cells) > 2:
            break
    if head is not None and _is_note(grid, head, kept):
        return None
    return head


def _is_note(grid: Grid, i: int, kept: list[int]) -> bool:
    """Whether a row of names is a note such as "Site:, North", too short to head the rows below."""
    cells = _texts(grid.rows[i])
    widest = max((sum(map(is_number, grid.rows[k])) for k in kept if k > i), default=0)
    return len(cells) == 2 and (as_text(cells[0]).endswith(":") or widest > 3)


def _numbered_header(grid: Grid, row: Sequence[Cell], below: list[int], named: bool) -> bool:
    """Whether the row holds ages as labels, repeated down the side or making one row too many."""
    places = [j for j, cell in enumerate(row) if cell != ""]
    places = places[1:] if _is_text(row[places[0]]) and not _counts_up([row[j] for j in places]) else places
    ages = [as_text(row[j]) for j in places]
    if not _counts_up(ages):
        return False
    side = [as_text(_cell(grid, i, max(places[0] - 1, 0))) for i in below[: len(ages)]]
    if side == ages and (places[0] or len(grid.rows[below[0]]) > len(row)):
        return True
    numeric = [i for i in below if any(map(is_number, grid.rows[i]))]
    steps = ages[0] in ("0", "1") and ages[-1].removesuffix("+") == str(int(ages[0]) + len(ages) - 1)
    return not named and steps and len(numeric) == len(ages)


def _below_header(grid: Grid, kept: list[int], head: int) -> _Frame:
    header = list(grid.rows[head])
    body = [i for i in kept if i > head and grid.rows[i] != grid.rows[head]]
    full = [grid.rows[i] for i in body if any(map(is_number, grid.rows[i]))]
    longer = all(len(row) == len(header) + 1 for row in full) and any(row[-1] != "" for row in full)
    if header[0] != "" and longer:
        header.insert(0, "")  # R's write.table leaves out the corner
    columns = [j for j, cell in enumerate(header) if cell != ""]
    total = columns.pop() if len(columns) > 2 and TOTAL.fullmatch(as_text(header[columns[-1]])) else None
    corner = as_text(header[columns.pop(0)]) if _starts_with_labels(grid, body, columns, len(full)) else ""
    side = next((j for j in reversed(range(columns[0])) if any(_cell(grid, i, j) != "" for i in body)), None)
    while len(body) > len(columns) and _is_footer(grid.rows[body[-1]]):
        body.pop()
    rows: list[int | None] = list(body)
    if side is None and len(rows) < len(columns):
        rows = _with_empty_rows(grid, body, grid.lines[head] + 1, len(columns)) or rows
    _check_rows(grid, body, columns, total)
    beside = [] if side is None else [_cell(grid, i, side) for i in rows]
    return _Frame(rows, columns, [header[j] for j in columns], beside, corner)


def _starts_with_labels(grid: Grid, body: list[int], columns: list[int], rows: int) -> bool:
    """Whether the first heading is a corner, such as "stage", above the labels of the rows."""
    first = [_cell(grid, i, columns[0]) for i in body[: len(columns) - 1]]
    if any(_cell(grid, i, j) != "" for i in body for j in range(columns[0])):
        return bool(first) and all(map(_is_text, first))
    return 2 * sum(map(_is_text, first)) > len(first) or (rows < len(columns) and _counts_up(first))


def _is_footer(row: Sequence[Cell]) -> bool:
    cells = _texts(row)
    label = as_text(cells[0])
    return _is_text(cells[0]) and (
        not any(map(is_number, cells)) or bool(TOTAL.fullmatch(label)) or label.endswith(":")
    )


def _without_header(grid: Grid, kept: list[int], numeric: list[int]) -> _Frame:
    numeric = [i for i in numeric if not _is_footer(grid.rows[i])] or numeric
    body = [i for i in kept if numeric[0] <= i <= numeric[-1] or all(map(is_gap, grid.rows[i]))]
    used = sorted({j for i in body for j, cell in enumerate(grid.rows[i]) if cell != ""})
    first = [_cell(grid, i, used[0]) for i in body]
    numbered = len(used) == len(body) + 1 and _counts_up(first)
    numbered = (
        numbered
        and as_text(first[0]) in ("0", "1")
        and as_text(first[-1]) in (f"{len(body) - 1}", f"{len(body)}")
    )
    if len(used) > 1 and (2 * sum(map(_is_text, first)) > len(first) or numbered):
        side = used[0]
        columns = list(range(side + 1, max(used[-1], side + len(body)) + 1))
        columns = used[1:] if len(used) == len(body) + 1 else columns
        _check_rows(grid, body, columns, None)
        return _Frame(body, columns, beside=first)
    if any(is_number(cell) and as_text(cell).strip("0.,%") == "" for i in body for cell in grid.rows[i]):
        _check_rows(grid, body, used, None)
        return _Frame(body, used)
    return _without_zeros(grid, body, used)


def _without_zeros(grid: Grid, body: list[int], used: list[int]) -> _Frame:
    """With no labels and no written zero, an empty row or column may belong to the matrix."""
    width = max(len(grid.rows[i]) for i in body)
    columns = list(range(used[0], used[-1] + 1))
    dense = len(body) == len(columns) > 1 and all(_cell(grid, i, j) != "" for i in body for j in columns)
    if grid.delimiter and len(body) < width:
        lines = sorted([*grid.empty_lines, *(grid.lines[i] for i in body)])
        if len(lines) == width and not dense:
            _check_rows(grid, body, range(width), None)
            return _Frame(_with_empty_rows(grid, body, lines[0], width) or body, range(width))
    elif grid.delimiter and len(body) == width:
        columns = list(range(width))
    _check_rows(grid, body, columns, None)
    if len(body) != len(columns):
        raise _not_square(grid, len(body), len(columns), " If a row or column is all empty, write its zeros.")
    if columns[0] or (not grid.delimiter and grid.lines[body[0]] > 1 and not body[0]) or grid.empty_lines:
        warnings.warn(
            f"{grid.name}: read as a {len(body)} by {len(body)} matrix. If the empty rows or columns around it "
            "are part of it, write their zeros or label the stages.",
            LotkaWarning,
            stacklevel=2,
        )
    return _Frame(body, columns)


def _with_empty_rows(grid: Grid, body: list[int], start: int, count: int) -> list[int | None] | None:
    """The rows on `count` lines from `start`, if these hold the whole body and otherwise only empty cells."""
    by_line = {grid.lines[i]: i for i in body}
    lines = set(range(start, start + count))
    if by_line.keys() <= lines and (not grid.delimiter or lines <= {*by_line, *grid.empty_lines}):
        return [by_line.get(line) for line in sorted(lines)]
    return None


def _check_rows(grid: Grid, body: list[int], columns: Sequence[int], total: int | None) -> None:
    """Refuse short rows and stray numbers: either may mean that cells have slipped."""
    inside = {*columns, total}
    lengths = [len(grid.rows[i]) for i in body]
    for i, length in zip(body, lengths, strict=True):
        row = grid.rows[i]
        stray = [j for j in range(columns[0], length) if j not in inside and is_number(row[j])]
        if stray or (length <= columns[-1] and length < max(lengths)):
            if abs(len(body) - len(columns)) > 1 and len(set(lengths)) > 2 and grid.delimiter != ",":
                return  # no matrix at all, which the caller reports
            longest = body[lengths.index(max(lengths))]
            advice = " A decimal comma needs quotation marks, or semicolons between cells." * (
                grid.delimiter == ","
            )
            if stray:
                raise grid.error(i, stray[0], f"{quoted(row[stray[0]])} stands under no label.{advice}")
            raise grid.error(
                i, None, f"it has {length} cells, but row {grid.lines[longest]} has {max(lengths)}.{advice}"
            )


def _not_square(grid: Grid, rows: int, columns: int, advice: str = "") -> InputError:
    if not advice and rows >= 2 * columns > 2 and rows % columns < rows // columns:
        advice = " If these are several matrices, give each its own sheet or file."
    nearly = abs(rows - columns) == 1 and min(rows, columns) > 1
    return (InputError if nearly else NoMatrix)(
        f"{grid.name}: a matrix must be square, but this has {rows} row{'s' * (rows != 1)} and "
        f"{columns} column{'s' * (columns != 1)} of numbers.{advice}"
    )


def _values(grid: Grid, frame: _Frame) -> NDArray[np.float64]:
    if len(frame.rows) > MAX_ORDER:
        raise InputError(f"{grid.name}: a matrix is limited to {MAX_ORDER:,} rows and columns")
    known: dict[Cell, float] = dict.fromkeys(("", *DASHES), 0.0)
    values = np.zeros((len(frame.rows), len(frame.columns)))
    for a, i in enumerate(frame.rows):
        if i is None:
            continue
        cells = [_cell(grid, i, j) for j in frame.columns]
        for j, cell in zip(frame.columns, cells, strict=True):
            if cell not in known:
                try:
                    known[cell] = np.nan if is_gap(cell) else grid.number(cell) + 0.0
                except CellError as fault:
                    raise grid.error(i, j, str(fault)) from None
        values[a] = [known[cell] for cell in cells]
    return values


def _labels(grid: Grid, frame: _Frame) -> tuple[tuple[str, ...] | None, list[int]]:
    """The labels, and the order that puts the rows in the sequence of the columns."""
    above, beside = ([as_text(cell) for cell in cells] for cells in (frame.above, frame.beside))
    order = list(range(len(frame.rows)))
    row_numbers = beside in ([str(i) for i in order], [str(i + 1) for i in order])
    if all(map(_AUTOMATIC.fullmatch, above)) and not (beside and [f"X{name}" for name in beside] == above):
        above, beside = [], [] if above and row_numbers else beside
    if all(map(_AUTOMATIC.fullmatch, beside)) or (above and row_numbers and not above[0].endswith(beside[0])):
        beside = []
    for names in (above, beside):
        if repeated := [name for i, name in enumerate(names) if name and name in names[:i]]:
            raise InputError(f"{grid.name}: two stages are labelled '{repeated[0]}'")
    if "" in beside:
        raise grid.error(frame.rows[beside.index("")] or 0, None, "the row has no label, though others have")
    if above and beside:
        keys = [_key(name) for name in beside], [_key(name) for name in above]
        row_keys, column_keys = keys if all(len(set(k)) == len(k) for k in keys) else (beside, above)
        if sorted(row_keys) == sorted(column_keys):
            order = [row_keys.index(key) for key in column_keys]
            return tuple(beside[i] for i in order), order
        differ = [(b, a) for b, a, x, y in zip(beside, above, row_keys, column_keys, strict=True) if x != y]
        words = listing((f"'{b}' and '{a}'" for b, a in differ), 3)
        if any(key in column_keys and column_keys[i] != key for i, key in enumerate(row_keys)):
            raise InputError(
                f"{grid.name}: the rows and the columns must name the same stages, but have {words}"
            )
        if row_numbers:
            return tuple(above), order
        message = (
            f"{grid.name}: rows and columns are labelled differently ({words}); they are paired in order"
        )
        warnings.warn(message, LotkaWarning, stacklevel=2)
    return tuple(beside or above) or None, order


def _key(label: str) -> str:
    """A label as R would mangle it in a header, and without a leading "from" or "to"."""
    return folded(re.sub(r"^(?:from|to)\b|^X(?=[\d.])|\W", "", label, flags=re.IGNORECASE))
