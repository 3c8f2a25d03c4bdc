"""Where in the first rows of a file the header stands, and where the data begins."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from statistics import median_low

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.wording import counted, quoted
from autoten_core.reading.months import MONTH_NUMBERS
from autoten_core.reading.options import ReadOptions
from autoten_core.reading.parsing.cells import MISSING, WITHHELD
from autoten_core.reading.tables.series import UNNAMED, Series, find_series

Rows = list[list[str]]
_GIVE_ROW = Remedy("if that is wrong, give the header's row", {"header": None})
_NUMERAL = re.compile(r"\W*\d[\d\WeETZ]*\D{0,5}|<\D{2,5}|n\.?d\.?|bdl", re.IGNORECASE)
# What stands between the parts of a heading that takes several rows.
LEVELS = " | "
# So many columns tell a header from data.
JUDGED = 200
COMMENT = re.compile(r"#+(\s|$)|#close$|%+$|##|%%")


@dataclass(frozen=True)
class Header:
    """`names` has one entry per column, empty where the file gives none; `start` counts from 0."""

    names: list[str]
    start: int
    notes: list[str]


def find_header(rows: Rows, options: ReadOptions) -> Header:
    """The header of a table from its first rows."""
    if not any(map(any, rows)):
        raise InputError("The table is empty; choose another file or sheet.")
    if options.header is None and (found := _declared(rows) or _in_levels(rows)):
        return found
    written, rows = rows, _without_comments(rows, options)
    filled = {n: sum(map(bool, row)) for n, row in enumerate(rows) if any(row)}
    typical = median_low(sorted(filled.values())[len(filled) // 2 :])
    least = max(min(typical, 3) - 1, (typical + 1) // 2, 1)
    full = [n for n in filled if filled[n] >= least and not _is_rule(rows[n])] or list(filled)
    body = [rows[n] for n in full[len(full) // 2 :]]
    width = Counter(map(len, body)).most_common(1)[0][0]
    notes: list[str] = []
    if (header := options.header) is None:
        top, start = _header_rows(rows, full, body, notes)
        if top is None and _heads_wide_table(rows[start:], options):
            top, start, notes = start, start + 1 + _are_units(rows, start + 1), []
        if (named := _row_with_names(rows, options)) is not None:
            top, start, notes = named, start if named == top else named + 1, []
    elif header > len(rows):
        raise InputError(
            f"There is no header in row {header}", Remedy("give a lower row", {"header": None})
        )
    else:
        top, start = header - 1 if header else None, header
    names = [] if top is None else list(rows[top])
    if names and any(any(row[len(names) : width]) for row in body):
        firsts = [row[0] for row in rows[start:] if any(row)]
        if len(names) < width - 1 or len(set(firsts)) < len(firsts):
            raise InputError(
                f"The header has {len(names)} cells but the rows have {width}; name every column, "
                "and put quotation marks around cells that hold the delimiter."
            )
        names.insert(0, "")
        notes.append("The header is one cell short, so the first column was taken as row names.")
    while len(names) > width and not names[-1]:
        names.pop()
    if skipped := [n for n, row in enumerate(written[:start]) if any(row) and n != top]:
        notes.append(
            Note(
                f"{counted(len(skipped), 'row')} taken as a title or a remark and left out, from "
                f"{quoted(' '.join(written[skipped[0]]))}",
                _GIVE_ROW,
            )
        )
    return Header(names + [""] * (width - len(names)), start, notes)


def _declared(rows: Rows) -> Header | None:
    """The names on a #fields line, as Zeek's logs and the W3C's extended format have it."""
    start = next((n for n, row in enumerate(rows) if row and not row[0].startswith("#")), 0)
    for row in rows[:start]:
        if (
            row[:1]
            and row[0].lower() in ("#fields", "#fields:")
            and len(row) == len(rows[start]) + 1
        ):
            return Header(row[1:], start, [])
    return None


def _in_levels(rows: Rows) -> Header | None:
    """Two rows of headings over columns of numbers: groups, and in each the same names.

    A group's name may stand only over its first column. pandas adds a row for the index's name.
    """
    if len(rows) < 4 or not 4 < len(rows[0]) == len(rows[1]) == len(rows[2]):
        return None
    groups, names, below = rows[:3]
    indexed = not any(below[len(below) // 2 :]) and any(below)
    body = [row for row in rows[2 + indexed : 50] if any(row)]
    groups = list(groups)
    for n in range(1, len(groups)):
        groups[n] = groups[n] or groups[n - 1]
    counts = Counter(names)
    first = next((n for n, name in enumerate(names) if name and counts[name] > 1), 0)
    pairs = set(zip(groups[first:], names[first:], strict=True))
    sizes = len(set(groups[first:])), len(set(names[first:]))
    crossed = len(pairs) == len(names) - first > 0.75 * sizes[0] * sizes[1] and min(sizes) > 1
    if not first or not crossed or not all(map(all, pairs)) or not _holds_figures(body, first):
        return None
    if len(pairs) < 2 * max(sizes) or all(map(_is_figure, groups[first:] + names[first:])):
        return None
    keys = [(below[n] if indexed else "") or names[n] or rows[0][n] for n in range(first)]
    joint = [LEVELS.join(pair) for pair in zip(groups[first:], names[first:], strict=True)]
    return Header(keys + joint, 2 + indexed, ["The first two rows together are the header."])


def _without_comments(rows: Rows, options: ReadOptions) -> Rows:
    """The comments at the top are blanked, but for a last one that names the columns of data."""
    first = next((n for n, row in enumerate(rows) if any(row) and not _is_comment(row)), 0)
    if not first or options.header == 0:
        return rows
    below = rows[first:]
    kept: Rows = [*([] for _ in range(first)), *below]
    width = Counter(len(row) for row in below if any(row)).most_common(1)[0][0]
    headless = any(map(_is_figure, below[0])) or _recurs(below, 0, [])
    worded = [n for n in range(first) if re.search(r"[^\W_]", "".join(rows[n]))]
    for n in [options.header - 1] if options.header else worded[-1:] * headless:
        row = rows[n] if n < first else []
        for names in (row, row[1:], " ".join(row).lstrip("#% ").split()):
            fits = len(names) == width and all(names[1:]) and not _is_figure(names[0])
            lone = row[:1] in (["#"], ["%"], ["##"])
            if (
                fits
                and (lone or names != row[1:])
                and not (lone and names is row and n != worded[0])
            ):
                kept[n] = names
                break
        else:
            kept[n] = rows[n] if options.header else kept[n]
    return kept


def _is_comment(row: list[str]) -> bool:
    """A hashtag with further cells beside it is data, or a header."""
    marked = row[0].startswith("#") and row[0].lower() not in MISSING
    return bool(COMMENT.match(row[0])) or (marked and not any(row[1:]))


def _is_figure(cell: str) -> bool:
    """Whether a cell is a number or a date, perhaps with a unit, a flag or a month's name."""
    if len(cell) > 60:
        return False
    if _NUMERAL.fullmatch(cell):
        return True
    words = re.findall(r"[^\W\d_]+", cell.lower())
    return any(word in MONTH_NUMBERS for word in words) and bool(re.search(r"\d\d", cell))


def _row_with_names(rows: Rows, options: ReadOptions) -> int | None:
    """The first row that holds the name of every mode, which is then the header for certain."""
    names = {mode.rsplit(":", 1)[0].casefold() for mode in options.wanted.modes}
    if len(names) < 2 or all(name.isdecimal() for name in names):
        return None
    return next((n for n, row in enumerate(rows) if names <= set(map(str.casefold, row))), None)


def _heads_wide_table(rows: Rows, options: ReadOptions) -> bool:
    """Whether the first row, which looks like data, names its columns by years or the like."""
    if options.layout == "wide":
        return True
    if options.wanted.modes and all(
        re.fullmatch(r"(column )?\d+(:.*)?", mode) for mode in options.wanted.modes
    ):
        return False
    if not (series := find_series(rows[0])) or len(series.labels) == len(rows[0]):
        return False
    below = [row for row in rows[1 + _are_units(rows, 1) :] if any(row)]
    columns = list(series.labels)
    return (
        all(
            _holds_figures(below, n) or not any(_cells(r, [n]) for r in below) for n in columns[:20]
        )
        and not _recurs(rows, 0, columns)
        and not any(_is_like(series, find_series(row)) for row in below[:1])
    )


def _are_units(rows: Rows, index: int) -> bool:
    """Whether a row under the headings of a wide table has words all along, and no figure."""
    row = rows[index] if index < len(rows) else []
    words = [cell for cell in row[2:] if cell.lower() not in MISSING]
    if any(map(_is_figure, row)) or any(re.fullmatch(WITHHELD, word) for word in words):
        return False
    return len(words) > 2 and not _recurs(rows, index, [])


def _is_like(series: Series, other: Series | None) -> bool:
    """Whether the next row is such a series too. Rising values are not like even steps."""
    if other is None or other.name != series.name:
        return False
    if series.name != UNNAMED:
        return True
    steps = (np.diff(np.array([*one.labels.values()], float)) for one in (series, other))
    own, next_ = (np.allclose(step, step.mean(), 0.1, 0) for step in steps)
    return next_ or not own


def _header_rows(
    rows: Rows, full: list[int], body: Rows, notes: list[str]
) -> tuple[int | None, int]:
    """The header's row and the first row of data. A header has words above numbers or dates."""
    figures = [n for n in range(min(max(map(len, body)), JUDGED)) if _holds_figures(body, n)]
    width = median_low(map(len, body))
    data = [n for n in full if len(rows[n]) >= width - 1 and _is_data(rows[n], figures)]
    if data and not any(map(any, rows[data[0] + 1 : data[0] + 2])):
        # A title can look like data, but it stands apart from a header that does not.
        below = [n for n in full if n > data[0]][:1]
        data = data if not below or below[0] in data else data[1:]

    def fullness(n: int) -> tuple[int, bool, int]:
        return sum(map(bool, rows[n][:width])), any(map(any, rows[n + 1 : n + 2])), -n

    if data and (above := [n for n in full if n < data[0]]):
        top = max(above, key=fullness)
        enough = 3 * fullness(top)[0] > 2 * median_low(sum(map(bool, row)) for row in body)
        if enough and _cells(rows[top], figures):
            units = top + 1 in above and _cells(rows[top + 1], figures)
            ruled = top + 1 < len(rows) and _is_rule(rows[top + 1])
            return top, top + 1 + bool(ruled or (units and not _recurs(rows, top + 1, figures)))
    first = data[0] if data else max(full[:10], key=fullness)
    first = next(n for n in full if n == first or _recurs(rows, n, figures))
    row = rows[first]
    numbered = row == [str(n) for n in range(len(row))] and len(figures) < len(
        row[:JUDGED]
    )  # By pandas.
    if not _recurs(rows, first, figures) and (numbered or not _cells(row, figures)):
        if not figures and len(full) > 1:
            notes.append(
                Note(
                    "The first row was taken as the header",
                    Remedy("read it as data", {"header": 0}),
                )
            )
        return first, first + 1
    notes.append(Note("No header was found, so the columns go by number", _GIVE_ROW))
    return None, first


def _recurs(rows: Rows, index: int, figures: list[int]) -> bool:
    """Whether a word of this row comes again in its column, as data does and a header does not."""
    row = rows[index]
    words = {n for n, cell in enumerate(row[:JUDGED]) if cell} - set(figures)
    others = [other for other in rows[index + 1 :] if other != row]
    return any(row[n] in other[n : n + 1] for n in words for other in others)


def _cells(row: list[str], columns: list[int]) -> list[str]:
    return [row[n] for n in columns if n < len(row) and row[n].lower() not in MISSING]


def _holds_figures(body: Rows, column: int) -> bool:
    cells = [c for row in body for c in _cells(row, [column]) if not re.fullmatch(WITHHELD, c)]
    return sum(map(_is_figure, cells)) > 0.8 * len(cells)


def _is_data(row: list[str], figures: list[int]) -> bool:
    cells = _cells(row, figures)
    return 2 * sum(map(_is_figure, cells)) > len(cells)


def _is_rule(row: list[str]) -> bool:
    """Whether the row is a drawn line."""
    return re.fullmatch(r"[-=_+: ]{6,}", "".join(row)) is not None
