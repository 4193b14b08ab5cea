"""Finding the header and the records among a grid's titles, comments, units, totals and footnotes."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence

from lotka.errors import InputError, LotkaWarning
from lotka.tables.cells import DASHES, Cell, as_text, is_comment, is_gap, is_number, quoted
from lotka.tables.columns import Table
from lotka.tables.dates import meanings
from lotka.tables.grid import MAX_CELLS, Grid, too_many_cells

Row = Sequence[Cell]
TOTAL = re.compile(
    r"(?:grand |column |row )?(?:totals?|sums?|summe|gesamt|somme|totale|totaal|Σ):?", re.IGNORECASE
)
_SUMMARY = re.compile(rf"{TOTAL.pattern}|mean|average", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[].*[)\]]|[%°].?|deg.*|units?|years?|yrs?|days?|d|h|k?g|[cmk]?m|count|.+/.+", re.IGNORECASE
)
_LOOK_AHEAD = 200


def table_in(grid: Grid) -> Table:
    """The one table of named columns in a grid."""
    kept = [i for i, row in enumerate(grid.rows) if not is_comment(row[0])]
    if not kept:
        raise InputError(f"{grid.name} holds no table")
    start = _first_row(grid, kept)
    head, body = kept[start], kept[start + 1 :]
    above = grid.rows[head - 1] if head else [""]
    if (
        is_comment(above[0])
        and _filled(above) >= max(2, _filled(grid.rows[head]))
        and _hash_header(grid, head)
    ):
        head, body = head - 1, kept[start:]
    header = list(grid.rows[head])
    if is_comment(header[0]):
        header[0] = as_text(header[0]).lstrip("# ") or "#"
        header = header[1:] if header[0] == "#" and grid.delimiter == " " else header
    has_header = not all(_is_value(cell) or is_gap(cell) for cell in header) or _heads_columns(
        header, grid, body
    )
    if not has_header:
        header, body = [""] * len(header), [head, *body]
    body = _records(grid, header, body)
    if not body:
        raise InputError(f"{grid.name} has no rows below its column names")
    if has_header and _has_row_names(grid, header, body):
        header.insert(0, "")
    _check_lengths(grid, len(header), body)
    if len(header) * len(body) > MAX_CELLS:
        raise too_many_cells(grid.name)
    rows = [grid.rows[i] for i in body]
    columns = [[row[j] if j < len(row) else "" for row in rows] for j in range(len(header))]
    used = [j for j, cells in enumerate(columns) if header[j] != "" or cells.count("") < len(cells)]
    if has_header and len(used) > 1 and header[used[0]] == "" and _counts_rows(columns[used[0]]):
        del used[0]
    names = tuple(as_text(header[j]) or str(place) for place, j in enumerate(used, 1))
    return Table(names, has_header, tuple(columns[j] for j in used), [grid.lines[i] for i in body], grid)


def _filled(row: Row) -> int:
    return len(row) - row.count("")


def _is_value(cell: Cell) -> bool:
    return is_number(cell) or meanings(cell) is not None


def _is_names(row: Row) -> bool:
    return not any(_is_value(cell) or (cell != "" and is_gap(cell)) for cell in row)


def _first_row(grid: Grid, kept: list[int]) -> int:
    """The place in `kept` of the header, or of the first record if there is none."""
    rows = [grid.rows[i] for i in kept[:_LOOK_AHEAD]]
    counts = Counter(count for row in rows if (count := _filled(row)) > 1)
    last_alone = [cell for cell in rows[-1] if cell != ""] if _filled(rows[-1]) == 1 else []
    if not counts or (counts.total() == 1 and _filled(rows[0]) == 1 and any(map(_is_value, last_alone))):
        values = (k for k, row in enumerate(rows) if any(map(_is_value, row)))
        return max(next(values, 0) - 1, 0)
    usual = max(counts, key=lambda count: (counts[count], count))
    wide = [k for k, row in enumerate(rows) if _filled(row) >= max(2, usual - 1)]
    if usual == 2 and wide[0] and rows[wide[0] - 1][0] == "" and not _is_names(rows[wide[0]]):
        return wide[0] - 1  # one named column beside R's row names
    for k in wide[:20]:
        following = rows[k + 1 : k + 3]
        if _is_names(rows[k]) and following and not _is_names(following[0]):
            if all(_is_preamble(grid, kept, earlier, k) for earlier in wide if earlier < k):
                return k
            break
    return next((k for k in wide if not as_text(rows[k][0]).endswith(":")), wide[0])


def _is_preamble(grid: Grid, kept: list[int], place: int, header: int) -> bool:
    """Whether a row with several cells is a note such as "Site:, North" and not itself the header."""
    row, names = grid.rows[kept[place]], grid.rows[kept[header]]
    if row == names or (is_units(names) and not is_units(row) and place + 1 == header):
        return False
    set_apart = grid.lines[kept[header]] - grid.lines[kept[header - 1]] > 1
    return ":" in as_text(row[0]) or _filled(row) < _filled(names) or (set_apart and header <= 10)


def _hash_header(grid: Grid, head: int) -> bool:
    """Whether the comment above a row names its columns, as NumPy writes it, or as "#, name" does."""
    row, above = grid.rows[head], grid.rows[head - 1]
    extra = grid.delimiter == " " and above[0] == "#"
    return len(above) - extra == len(row) and any(map(_is_value, row))


def _heads_columns(header: Row, grid: Grid, body: list[int]) -> bool:
    """Whether a row of numbers, such as years, stands over a column of names."""
    return (
        bool(body) and header[0] == "" and all(_is_names(grid.rows[i][:1]) and grid.rows[i][0] for i in body)
    )


def is_units(row: Row) -> bool:
    """Whether the row holds units, such as (kg) or %, and no values."""
    texts = [as_text(cell) for cell in row if not is_gap(cell)]
    units = sum(bool(_UNIT.fullmatch(text)) for text in texts)
    return not any(map(_is_value, row)) and 2 * units > len(texts)


def _records(grid: Grid, header: Row, body: list[int]) -> list[int]:
    """The rows below the header, without units, repeated headers, totals and footnotes."""
    body = [i for i in body if grid.rows[i] != header]
    if len(body) > 1 and _stands_over_values(grid.rows[body[0]], grid.rows[body[1]]):
        del body[0]
    first = next((j for j, cell in enumerate(header) if cell != ""), 0)
    leading = [grid.rows[i][first] for i in body[:_LOOK_AHEAD] if len(grid.rows[i]) > first]
    numeric = 2 * sum(map(_is_value, leading)) > len(leading)
    end = len(body)
    while end > 1 and _is_note(grid.rows[body[end - 1]], header, numeric):
        end -= 1
    # Under a column of names, only an empty row tells a footnote from a record with gaps.
    while not numeric and end < len(body) and not _stands_apart(grid, body, end):
        end += 1
    del body[end:]
    while len(body) > 2:
        label = next(cell for cell in grid.rows[body[-1]] if cell != "")
        if not (isinstance(label, str) and _SUMMARY.fullmatch(label)):
            break
        if any(label in grid.rows[i] for i in body[:-1]):
            break
        message = f"{grid.name}: row {grid.lines[body.pop()]}, {quoted(label)}, is a summary and is left out"
        warnings.warn(message, LotkaWarning, stacklevel=2)
    return body


def _stands_over_values(row: Row, below: Row) -> bool:
    """Whether the row gives the units of the numbers below it, or dashes in their place."""
    over = any(not is_gap(unit) and _is_value(value) for unit, value in zip(row, below, strict=False))
    return (over and is_units(row)) or all(cell == "" or cell in DASHES for cell in row)


def _is_note(row: Row, header: Row, numeric: bool) -> bool:
    cells = [cell for cell in row if cell != ""]
    if _is_value(cells[0]) or is_gap(cells[0]):
        return False
    text = as_text(cells[0])
    if re.match(r"(?:sources?|notes?|quelle)\b.*:|\*", text, re.IGNORECASE):
        return True
    return len(cells) == 1 and (_filled(header) > 1 or (numeric and " " in text))


def _stands_apart(grid: Grid, body: list[int], place: int) -> bool:
    text = as_text(next(cell for cell in grid.rows[body[place]] if cell != ""))
    gap = grid.lines[body[place]] - grid.lines[body[place - 1]] > 1
    return ":" in text or text.startswith("*") or (gap and " " in text)


def _has_row_names(grid: Grid, header: Row, body: list[int]) -> bool:
    """R's write.table gives the column of row names no heading."""
    rows = [grid.rows[i] for i in body]
    if any(len(row) != len(header) + 1 for row in rows) or all(row[-1] == "" for row in rows):
        return False
    names = [row[0] for row in rows]
    if grid.delimiter == "," and all(is_number(row[-2]) and as_text(row[-1]).isdecimal() for row in rows):
        return False  # or every row has a decimal comma
    return len(set(names)) == len(names) and (
        grid.delimiter != "," or _counts_rows(names) or _is_names(names)
    )


def _counts_rows(cells: Row) -> bool:
    texts = [as_text(cell) for cell in cells]
    return texts[0] in ("0", "1") and texts == [
        str(i) for i in range(int(texts[0]), int(texts[0]) + len(texts))
    ]


def _check_lengths(grid: Grid, width: int, body: list[int]) -> None:
    short = []
    for i in body:
        row = grid.rows[i]
        if any(cell != "" for cell in row[width:]):
            advice = " A decimal comma, or a comma in a name, needs quotation marks." * (
                grid.delimiter == ","
            )
            raise grid.error(i, None, f"it has {len(row)} cells, but the table has {width} columns.{advice}")
        if len(row) < width:
            if grid.delimiter == " ":
                raise grid.error(
                    i, None, f"it has {len(row)} of {width} cells. Write NA for a missing value."
                )
            short.append(i)
    if short:
        warnings.warn(
            f"{grid.name}: row {grid.lines[short[0]]} has {len(grid.rows[short[0]])} of {width} cells; "
            "the last columns are taken as missing in it and in any other short row",
            LotkaWarning,
            stacklevel=2,
        )
