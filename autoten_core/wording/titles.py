"""A pattern's title: who or what it is about, and then when.

A set of entries is named by the known group that the pattern lies in, or else by its leading
entries. Entries of different modes are named together only if the data has them together.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from autoten_core.data.mode import Mode
from autoten_core.data.text import LABEL_LENGTH, shortened
from autoten_core.findings.cells import occurs
from autoten_core.findings.components import strongest
from autoten_core.findings.contrasts import above_average_sign, centred_axis
from autoten_core.findings.entry_sets import EntrySet, entry_sets
from autoten_core.findings.fluorescence import fluorescence
from autoten_core.findings.group_contrasts import group_contrast
from autoten_core.findings.known_groups import NEARLY_ALL, KnownGroup, known_group
from autoten_core.findings.membership import all_homes, composition, leading, observed_totals
from autoten_core.findings.model import Findings, cached, cached_with_metadata
from autoten_core.findings.profiles import is_smooth
from autoten_core.findings.timelines import activity
from autoten_core.findings.variables import is_unnamed
from autoten_core.wording.labels import entry_names, entry_title, listed
from autoten_core.wording.scales import FLAT, THROUGHOUT, is_flat, scale_words

HIDDEN = "Hidden pattern"
# After the first set, a title names another only if this share of its entries leads the pattern.
NARROW = 0.25
# Links run from some entries to others if the two roles have less than this much in common.
ONE_WAY = 0.4
# A contrast also names an entry whose loading is at least this share of the first's.
COMPANION = 0.6
# A time with less than this share of the average activity is one at which the data rests.
IDLE = 0.05


class Title(NamedTuple):
    """A title, with shorter forms of it."""

    text: str
    # Its first part alone, which suits a chart.
    subject: str
    # The known group that it names, if any.
    group: KnownGroup | None = None
    # That group's name, or else the label of the pattern's largest entry.
    leader: str = ""


def pattern_title(findings: Findings, component: int) -> str:
    """The analyst's name for a component, or else its automatic title."""
    if findings.is_withheld(component):
        return HIDDEN
    return findings.patterns[component].annotation.name or automatic_title(findings, component)


def short_title(findings: Findings, component: int, length: int) -> str:
    """The name, or the start of the title, in at most `length` letters."""
    text = findings.patterns[component].annotation.name or titles(findings)[component].subject
    text = " ".join(text.split())
    if len(text) <= length:
        return text
    cut = max(text.rfind(mark, length // 3, length) for mark in (", ", " and ", " to "))
    cut = max(cut, text.rfind(": ", 0, length))
    if cut < 0 and (cut := text.rfind(" ", length // 2, length)) < 0:
        return f"{text[: length - 1]}…"
    return text[:cut] if text[cut] == ":" else f"{text[:cut]}…"


def automatic_title(findings: Findings, component: int) -> str:
    return titles(findings)[component].text


@cached_with_metadata
def titles(findings: Findings) -> list[Title]:
    """Each component's title. Those that would read alike also name their leading entries."""
    found = [title_of(findings, (n,), False) for n in range(findings.rank)]
    counts = Counter(title.text for title in found)
    return [
        title_of(findings, (n,), True) if counts[title.text] > 1 else title
        for n, title in enumerate(found)
    ]


@cached_with_metadata
def title_of(findings: Findings, components: tuple[int, ...], with_names: bool) -> Title:
    """The title of one pattern, or of several taken together."""
    sets = [entries for entries in entry_sets(findings) if entries.mode.size > 1]
    if not all(composition(findings, entries, components)[0].any() for entries in sets):
        return Title("Empty component", "Empty component")
    if spectra := fluorescence(findings):
        excitations, emission = spectra.peaks(components[0])
        peak = f"Emission {emission:g} nm, excitation {excitations[0]:g} nm"
        return Title(peak, peak)
    if (axis := centred_axis(findings.tensor)) is not None:
        return _contrast_title(findings, components[0], axis)
    named: dict[int, int] = {}
    parts: list[str] = []
    group = None
    lists = [entries for entries in sets if not _is_scale(findings, entries)]
    lists.sort(key=lambda one: (not one.is_network, _usual_breadth(findings, one)))
    for entries in lists:
        words, known = _set_words(findings, entries, components, named, not parts, with_names)
        if words:
            parts.append(words)
            group = group or known
    for entries in sets:
        if entries not in lists:
            parts.append(_scale_words(findings, entries.axes[0], components, named))
    parts = list(filter(None, parts))
    if parts in ([], [THROUGHOUT]):
        return Title("Evenly spread", "Evenly spread")
    return Title(" · ".join(parts), parts[0], group, _leader(findings, lists, components, group))


def _leader(
    findings: Findings, sets: list[EntrySet], components: tuple[int, ...], group: KnownGroup | None
) -> str:
    if group and 2 * group.members > group.size:
        return _group_words(group._replace(share=1, texts=[" + ".join(group.texts)]), counted=False)
    if not sets or _is_grid(sets[0].mode):
        return ""
    mode = replace(sets[0].mode, name="No.") if sets[0].is_network else sets[0].mode
    return entry_names(mode, composition(findings, sets[0], components)[1][:1])[0]


def _is_grid(mode: Mode) -> bool:
    """Whether a mode's entries are the cells of a map, which have no names to speak of."""
    return mode.kind == "place" and bool(mode.unit)


@cached
def _is_scale(findings: Findings, entries: EntrySet) -> bool:
    """Whether a mode is time, a scale, or a spectrum that came without its scale."""
    mode = entries.mode
    if mode.kind in ("time", "number"):
        return True
    return mode.numbers is not None and is_smooth(findings.cp[1][entries.axes[0]])


def _breadth(findings: Findings, entries: EntrySet, components: tuple[int, ...]) -> float:
    """The share of a set that leads the pattern."""
    leaders = composition(findings, entries, components)[1]
    return len(leaders) / np.count_nonzero(all_homes(findings, entries).total)


@cached
def _usual_breadth(findings: Findings, entries: EntrySet) -> float:
    """It orders the parts of a title, and does so alike for all of a model's patterns."""
    return float(np.mean([_breadth(findings, entries, (n,)) for n in range(findings.rank)]))


def _scale_words(
    findings: Findings, axis: int, components: tuple[int, ...], named: dict[int, int]
) -> str:
    lines = np.nan_to_num(activity(findings, axis))
    column, busy = lines[:, components].sum(axis=1), np.abs(lines).sum(axis=1)
    if not column.any():
        return ""
    words, entry = scale_words(findings.tensor.modes[axis], column, busy > IDLE * busy.mean())
    if entry is not None:
        if not occurs(findings.tensor, named | {axis: entry}):
            return ""
        named[axis] = entry
    return words


def _set_words(
    findings: Findings,
    entries: EntrySet,
    components: tuple[int, ...],
    named: dict[int, int],
    first: bool,
    with_names: bool,
) -> tuple[str, KnownGroup | None]:
    """Words for one set. `named` holds the first entry named in each mode, and is added to."""
    mode, (own, leaders) = entries.mode, composition(findings, entries, components)
    group = known_group(findings, entries, components)
    is_grid = _is_grid(mode)
    if group and (is_grid or (2 * group.members > group.size and not with_names)):
        return _group_words(group, counted=mode.kind != "place"), group
    broad = len(leaders) > 2 and _breadth(findings, entries, components) > NARROW
    if is_flat(own / own.max(), FLAT) or (is_grid and len(leaders) > 2):
        return "", None
    if broad and not first:
        has_most = own.max() > own.sum() / 2
        words = _names(findings, entries, leaders[:1], 1, named) if has_most else ""
        return words and f"mostly {words}", None
    if (
        not group
        and mode.kind != "place"
        and (words := _one_way(findings, entries, components, named))
    ):
        return words, None
    most = 3 if first and not group else 2
    words = _names(findings, entries, leaders, most, named)
    return f"{_group_words(group, counted=False)}: {words}" if group and words else words, group


def _group_words(group: KnownGroup, counted: bool) -> str:
    """As in "Brazil", or "Class 1B: 25 members". A code needs its column's name before it."""
    words, column = listed([shortened(text, 32) for text in group.texts]), group.grouping.name
    first = group.texts[0]
    is_code = len(first) <= 3 or any(map(str.isdigit, first)) or first.lower() in ("true", "false")
    if is_code and not is_unnamed(column) and column.casefold() not in words.casefold():
        words = f"{shortened(column[:1].upper() + column[1:], 24)} {words}"
    if group.share < NEARLY_ALL:
        words = f"Mostly {words}"
    if not counted:
        return words
    if group.members == group.size:
        return f"{words}: {group.size:,} members"
    return f"{words}: {group.members:,} of {group.size:,} members"


def _names(
    findings: Findings, entries: EntrySet, leaders: np.ndarray, most: int, named: dict[int, int]
) -> str:
    """The first of the leading entries that occur with those named already, and how many more."""
    most = most + 1 if len(leaders) == most + 1 else most  # A name is better than "1 more".
    rows = []
    for row in leaders[: 4 * most]:
        roles = entries.entries_of(row).items()
        cells = [
            {axis: entry} for axis, entry in roles if occurs(findings.tensor, named | {axis: entry})
        ]
        if cells:
            rows.append((row, cells[0]))
        if len(rows) == most:
            break
    if not rows:
        return ""
    named.update(rows[0][1])
    mode, chosen = entries.mode, [row for row, _ in rows]
    if entries.is_network:  # Its bare numbers belong to neither mode's name.
        mode = replace(mode, name="No.")
    names = entry_names(mode, chosen, LABEL_LENGTH if len(leaders) == 1 else 28)
    if len(names[0]) < 3 and names[0].isupper() and not is_unnamed(mode.name):
        names[0] = f"{shortened(mode.name, 24)} {names[0]}"  # A code says little by itself.
    return listed(names, len(leaders) - len(chosen))


def _one_way(
    findings: Findings, entries: EntrySet, components: tuple[int, ...], named: dict[int, int]
) -> str:
    """As in "Ann to Bo, Cy and 6 more", where links run from some entries to others."""
    if not entries.is_network or entries.undirected:
        return ""
    roles = np.zeros((2, entries.mode.size))
    for role, (axis, rows) in zip(roles, entries.by_axis(), strict=True):
        role[rows] = observed_totals(findings, axis)[:, components].sum(axis=1)
    if roles.min(axis=0).sum() >= ONE_WAY * roles[0].sum():
        return ""
    trial, words = dict(named), []
    for role, (axis, rows) in zip(roles, entries.by_axis(), strict=True):
        alone = EntrySet(findings.tensor.modes[axis], (axis,), (np.arange(len(rows)),))
        words.append(_names(findings, alone, leading(role[rows]), 2, trial))
    if not all(words):
        return ""
    named.update(trial)
    return " to ".join(words)


def _contrast_title(findings: Findings, component: int, axis: int) -> Title:
    """As in "Sodium against Urea · week 3–6: Ann above the average, Bob below"."""
    modes, columns = findings.tensor.modes, findings.patterns[component].loadings
    others = [n for n, mode in enumerate(modes) if n != axis and mode.size > 1]
    others.sort(key=lambda n: (modes[n].kind not in ("category", "place"), -modes[n].size))
    where = " · ".join(filter(None, (_both_signs(findings, component, n) for n in others)))
    if contrast := group_contrast(findings, component):
        ends = f"“{shortened(contrast.high, 28)}” against “{shortened(contrast.low, 28)}”"
        subject = f"{shortened(contrast.column, 28)} {ends}"
        return Title(f"{subject} · {where}" if where else subject, subject)
    column = columns[axis] * above_average_sign(findings, component, axis)
    high, low = (entry_title(modes[axis], int(n)) for n in (column.argmax(), column.argmin()))
    if column.min() >= 0 or column.max() <= 0:
        ends = f"{high} above the average" if column.max() > 0 else f"{low} below the average"
    else:
        ends = f"{high} above the average, {low} below"
    return Title(f"{where}: {ends}" if where else ends, where or ends)


def _both_signs(findings: Findings, component: int, axis: int) -> str:
    """What stands out in a mode; among names, with what goes with it or runs against it."""
    mode, column = findings.tensor.modes[axis], findings.patterns[component].loadings[axis]
    if mode.kind not in ("category", "place"):
        return scale_words(mode, column)[0]
    first, *others = strongest(column, 3)
    if is_flat(column / column[first], FLAT):
        return f"every {mode.name}" if mode.labels is not None else ""
    ratios = {n: column[n] / column[first] for n in others}
    along = [n for n, ratio in ratios.items() if ratio >= COMPANION]
    against = [entry_title(mode, n) for n, ratio in ratios.items() if ratio <= -COMPANION]
    return " against ".join([listed(entry_names(mode, [first, *along[:1]], 44)), *against[:1]])
