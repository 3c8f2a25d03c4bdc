"""A model as an Excel workbook. Text is always written as text, so it cannot become a formula."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, zip_longest
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Note
from autoten_core.export.legend import ASSOCIATIONS, CURVES, LEGEND
from autoten_core.findings.entry_sets import mirror_axis
from autoten_core.findings.fluorescence import fluorescence
from autoten_core.findings.loadings import known_loadings
from autoten_core.findings.membership import members_table
from autoten_core.findings.model import Findings
from autoten_core.findings.timelines import dated_axis
from autoten_core.findings.unusual_times import unusual_times
from autoten_core.findings.variables import variables
from autoten_core.models.methods import method_title
from autoten_core.runs import Run
from autoten_core.selection import Choice, curves, doubt
from autoten_core.shaping.preparation import changed_values, learned_constants
from autoten_core.wording.associations import worded_tests
from autoten_core.wording.facts import (
    facts,
    fmax_units,
    measured,
    patterns_table,
    peak_words,
)
from autoten_core.wording.labels import bin_words
from autoten_core.wording.times import episode_words

# Excel's limits. A longer mode goes on in further sheets.
SHEET_ROWS = 1_048_575
SHEET_NAME_LENGTH = 31
_NOT_IN_SHEET_NAMES = str.maketrans(dict.fromkeys("[]:*?/\\'" + "".join(map(chr, range(32))), " "))


def write_workbook(findings: Findings, choice: Choice, run: Run, file: BinaryIO) -> None:
    """A summary, the components, the curves, a sheet of loadings per mode, and the members."""
    # Sheets wait in temporary files, which hold the data and must not outlast a failure.
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        options = {"constant_memory": True, "use_zip64": True, "tmpdir": folder}
        try:
            with xlsxwriter.Workbook(file, options) as book:
                _fill(_Sheets(book), findings, choice, run)
        except FileCreateError as error:
            raise error.args[0] from None  # The OSError inside it.


def _fill(sheets: _Sheets, findings: Findings, choice: Choice, run: Run) -> None:
    components, scores = patterns_table(findings), curves(run.points())
    given = (components.component - 1).tolist()
    titles = [f"{n + 1}: {name}" for n, name in zip(given, components["name"], strict=True)]
    sheets.add("Summary", ["item", "value"], _summary(findings, choice, run), (24, 110))
    rows = components.fillna({"grade": "not graded"}).itertuples(index=False)
    formats = ["", "", "", "", _digits(findings.cp.weights.max(), 6), "0.0%", "", "0%"]
    sheets.add("Components", list(components), rows, (12, 50, 50, 12, 18, 12), formats)
    formats = [CURVES[name].format for name in scores]
    notes = [CURVES[name].meaning for name in scores]
    sheets.add("Curves", list(scores), scores.itertuples(index=False), (14,), formats, notes)
    _add_associations(sheets, findings, given)
    _add_fmax(sheets, findings, given, titles)
    if constants := list(islice(learned_constants(findings.tensor), SHEET_ROWS)):
        sheets.add("Preparation", ["step", "cells", "constant"], constants, (14, 50, 20))
    for axis, mode in enumerate(findings.tensor.modes):
        place = ["latitude", "longitude"] if mode.kind == "place" else []
        factor = known_loadings(findings, axis)[:, given]
        loadings = _loadings(mode, factor)
        formats = ["", *(_digits(peak, 3) for peak in np.nanmax(np.abs(factor), axis=0))]
        for _ in range(0, mode.size, SHEET_ROWS):
            header = [mode.name, *titles, *place]
            sheets.add(mode.name, header, islice(loadings, SHEET_ROWS), (36, 24), formats)
    _add_members(sheets, findings, dict(zip(components.component, components["name"], strict=True)))
    _add_unusual_times(sheets, findings, given)


def _add_members(sheets: _Sheets, findings: Findings, names: dict[int, str]) -> None:
    """The modes of named things; of an undirected network's two, only the first."""
    tables = [
        members_table(findings, axis).assign(mode=mode.name)
        for axis, mode in enumerate(findings.tensor.modes)
        if mode.kind in ("category", "place") and axis != mirror_axis(findings)
    ]
    if not tables:
        return
    table = pd.concat(tables)
    table = table.assign(name=table.component.map(names)).dropna(subset="name")
    table = table[["mode", "label", "component", "name", "share"]]
    for start in range(0, len(table), SHEET_ROWS):
        rows = table.iloc[start : start + SHEET_ROWS].itertuples(index=False)
        sheets.add("Members", list(table), rows, (18, 36, 12, 60, 10), ["", "", "", "", "0%"])


def _add_unusual_times(sheets: _Sheets, findings: Findings, given: list[int]) -> None:
    if (axis := dated_axis(findings.tensor)) is None:
        return
    mode = findings.tensor.modes[axis]
    rows = [
        (row.component, *mode.names([row.first, row.last]), row.ratio, episode_words(mode, row))
        for row in unusual_times(findings).itertuples()
        if row.component - 1 in given
    ]
    if rows:
        header = ["component", "start", "end", "ratio", "words"]
        sheets.add("Unusual times", header, rows, (12, 20, 20, 10, 80), ["", "", "", "0.00"])


def _add_associations(sheets: _Sheets, findings: Findings, given: list[int]) -> None:
    if variables(findings) and len(tests := worded_tests(findings)):
        tests = tests[(tests.component - 1).isin(given)]
        legend = [ASSOCIATIONS[name] for name in tests]
        formats, notes = [one.format for one in legend], [one.meaning for one in legend]
        widths = (12, 30, 10, 10, 10, 10, 10, 60)
        sheets.add(
            "Associations", list(tests), tests.itertuples(index=False), widths, formats, notes
        )


def _add_fmax(sheets: _Sheets, findings: Findings, given: list[int], titles: list[str]) -> None:
    if spectra := fluorescence(findings):
        fmax = spectra.fmax.iloc[:, given]
        formats = ["", *(_digits(peak, 4) for peak in fmax.abs().max())]
        notes = [f"Each component's intensity at its peak, in {fmax_units(spectra)}."]
        notes += [peak_words(spectra, component) for component in given]
        sheets.add("Fmax", [fmax.index.name, *titles], fmax.itertuples(), (36, 24), formats, notes)


def _summary(findings: Findings, choice: Choice, run: Run) -> list[tuple[str, Any]]:
    return [
        ("Run", run.name),
        ("Source", run.source),
        ("Data", " × ".join(f"{mode.name} ({mode.size:,})" for mode in findings.tensor.modes)),
        ("Answer", choice.answer),
        ("Reason", f"{choice.reason} {doubt(run.points(), choice)}".strip()),
        ("Strategy", choice.strategy),
        ("Method", method_title(choice.method)),
        ("Rank", choice.rank),
        ("CORCONDIA", choice.corcondia),
        ("A modelled cell", "The sum, over components, of the weight times one loading per mode."),
        *(("Note", Note.of(note).sentence(None)) for note in run.summary["notes"]),
        ("Measured", measured(run)),
        *((f"Component {n + 1}", fact) for n in findings.visible for fact in facts(findings, n)),
        (
            f"Total of all cells{', as prepared' if changed_values(findings.tensor) else ''}",
            run.summary["sum"],
        ),
        *(
            ("Dates", f"In {mode.name}, read each date as “{words}…”.")
            for mode in findings.tensor.modes
            if (words := bin_words(mode))
        ),
        *LEGEND.items(),
    ]


def _digits(largest: float, digits: int) -> str:
    """A number format that shows this many digits of the largest value, and 0 for dust."""
    decimals = digits - 1 - math.floor(math.log10(abs(largest) or 1))
    return f"#,##0.{'0' * decimals}".rstrip(".") if -6 <= decimals <= 12 else "0.00E+00"


def _loadings(mode: Mode, factor: Floats) -> Iterator[list[Any]]:
    places = mode.positions if mode.kind == "place" else None
    for entry, label in enumerate(mode.names()):
        yield [label, *factor[entry].tolist(), *([] if places is None else places[entry])]


class _Sheets:
    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self.book = book
        self.taken = {"history"}  # Excel keeps this name for itself.
        # The prefix keeps text as text even after its cell has been edited.
        text = {"quote_prefix": True, "text_wrap": True, "valign": "top"}
        self.text = book.add_format(text)
        self.heading = book.add_format({**text, "bold": True, "bottom": 1})

    def add(
        self,
        name: str,
        header: list[str],
        rows: Iterable[Sequence[Any]],
        widths: Sequence[int],
        formats: Sequence[str] = (),
        notes: Sequence[str] = (),
    ) -> None:
        """A sheet with a frozen header. The last width holds for the remaining columns.

        `formats` are the first columns' number formats, and `notes` explain their headings.
        """
        sheet = self.book.add_worksheet(self._free_name(name))
        sheet.freeze_panes(1, 1)
        # Without formats, numbers stand among text, and would lie far off at the right.
        look = {"valign": "top"} if formats else {"valign": "top", "align": "left"}
        numbers = [
            self.book.add_format({**look, "num_format": code or "General"})
            for _, code in zip_longest(header, formats)
        ]
        for column, title in enumerate(header):
            sheet.set_column(column, column, widths[min(column, len(widths) - 1)])
            self._write(sheet, 0, column, title, self.heading, None)
        for column, note in enumerate(notes):
            sheet.write_comment(0, column, note, {"x_scale": 2.5})
        for row, cells in enumerate(rows, start=1):
            for column, cell in enumerate(cells):
                self._write(sheet, row, column, cell, self.text, numbers[column])

    def _write(self, sheet: Any, row: int, column: int, cell: Any, text: Any, number: Any) -> None:
        if isinstance(cell, bool):
            sheet.write_boolean(row, column, cell, number)
        elif not isinstance(cell, str):
            if math.isfinite(cell):
                sheet.write_number(row, column, cell, number)
        elif cell.startswith("<r>") and cell.endswith("</r>"):
            # XlsxWriter would pass this on as markup of its own, unless it comes in pieces.
            sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:], text)
        elif cell:
            sheet.write_string(row, column, cell, text)

    def _free_name(self, wanted: str) -> str:
        base = wanted.translate(_NOT_IN_SHEET_NAMES).strip() or "Mode"
        name, number = base[:SHEET_NAME_LENGTH], 1
        while name.lower() in self.taken:
            number += 1
            name = f"{base[: SHEET_NAME_LENGTH - 6]} ({number})"
        self.taken.add(name.lower())
        return name
