"""Warnings about a tensor's modes: stretched, too fine, split by spelling, or nested."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np
import pyarrow as pa

from autoten_core.data.arrays import Floats
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.wording import quoted
from autoten_core.inference.checks.built import Built
from autoten_core.inference.roles import LEAST_REPEATS, SAMPLE_ROWS, profile, profiles_of
from autoten_core.inference.timescales import calendar_bins
from autoten_core.reading.axes import geographic_unit
from autoten_core.reading.parsing.dates import iso_text
from autoten_core.reading.parsing.likeness import likeness
from autoten_core.shaping.building.attributes import constant_per_entry
from autoten_core.shaping.building.entries import MOST_CHECKED
from autoten_core.shaping.building.modes import is_dated
from autoten_core.shaping.building.records import Mask
from autoten_core.shaping.specification import DAY, PLACE, Bins, ModeSpec, Range, TensorSpec

# An axis with fewer non-zeros than this per bin cannot show a pattern.
FEWEST_PER_BIN = 5


def nested(built: Built) -> Iterator[Note]:
    """A mode that only groups the entries of another, as continents group countries."""
    tensor = built.tensor
    if tensor.coords is None:
        return
    cells = tensor.coords[:, :: tensor.nonzeros // MOST_CHECKED + 1]
    for (owner, entries), (other, groups) in permutations(zip(tensor.modes, cells, strict=True), 2):
        enough = cells.shape[1] - owner.size >= max(LEAST_REPEATS, owner.size / 2)
        if (
            enough
            and 1 < other.size <= owner.size
            and constant_per_entry(entries, groups) is not None
        ):
            cause = (
                f"Each {owner.name} has only one {other.name}, so the patterns will tend to repeat "
                "that grouping"
            )
            remedy = Remedy(f"choose another column in place of {other.name}", {"modes": None})
            yield Note(cause, remedy, warning=True)
            return


def lookalikes(built: Built) -> Iterator[Note]:
    """Labels that are probably one, spelled in two ways."""
    for mode in built.tensor.modes[: len(built.spec.modes)]:
        if mode.kind != "category" or mode.size > MOST_CHECKED or built.spec.merge_case:
            continue
        groups = likeness(pa.array(mode.labels)).dictionary_encode().indices.to_numpy()
        split = np.flatnonzero(np.bincount(groups) > 1)
        if split.size:
            one, other = map(quoted, mode.names(np.flatnonzero(groups == split[0])[:2]))
            how = "differ only in case" if one.lower() == other.lower() else "look alike"
            problem = f"{mode.name} has entries that {how}, such as {one} and {other}"
            yield built.warning(problem, "merge them", replace(built.spec, merge_case=True))
            return


def far_off(built: Built) -> Iterator[Note]:
    """A few rows far from the rest. They leave most bins empty, or stretch a map of places."""
    spec, keep = built.spec, built.records.keep
    binned = [(c, is_dated(c, bins)) for c, bins in built.records.specs if bins and not bins.cyclic]
    kinds: dict[str, dict[Range, Mask]] = {}
    for column, dated in [*binned, *((built.table[name], False) for name in spec.place)]:
        values = column.dates[0] if dated else column.numbers
        bulk = _bulk(built.records.of(values))
        if bulk is None:
            continue
        low, high = _rounded_outwards(*bulk, dated)
        old = next((r for r in spec.ranges[::-1] if r.column == column.name), Range(column.name))
        placed = column.name in spec.place or geographic_unit(column.name)
        kind = "stray dates" if dated else "far-off places" if placed else "extreme values"
        kept = Range(column.name, low or old.low, high or old.high)
        kinds.setdefault(kind, {})[kept] = keep & ((values < bulk[0]) | (values > bulk[1]))
    for kind, ranges in kinds.items():
        count = int(np.logical_or.reduce([*ranges.values()]).sum())
        columns = [kept.column for kept in ranges]
        fixed = replace(
            spec, ranges=(*(r for r in spec.ranges if r.column not in columns), *ranges)
        )
        harmless = set(columns) <= set(spec.place)
        effect = f"stretch {' and '.join(columns)}, so that most bins are empty"
        if harmless:
            effect = "have grid cells of their own"
        cause = f"{kind.capitalize()} in {count:,} of {int(keep.sum()):,} rows {effect}"
        yield Note(cause, built.remedy(f"leave the {kind} out", fixed), warning=not harmless)


def _bulk(values: Floats) -> tuple[float, float, float] | None:
    """The ends that outliers lie beyond, infinite without any, and the span of the rest."""
    if len(values) < 20:
        return None
    sample = np.sort(values[:: max(1, len(values) // SAMPLE_ROWS)])
    lowest, highest = values.min(), values.max()
    for share in (0.01, 0.05):
        trimmed = math.ceil(share * len(sample))
        low, high = sample[trimmed], sample[-1 - trimmed]
        # The more rows are set aside, the farther off they must be.
        reach = (high - low) * (0.5 if share == 0.01 else 3)
        if not reach or (lowest >= low - reach and highest <= high + reach):
            continue
        near = values[(values >= low - reach) & (values <= high + reach)]
        low, high = near.min(), near.max()
        if highest - lowest > 2 * (high - low) > 0:
            return low if lowest < low else -np.inf, high if highest > high else np.inf, high - low
    return None


def _rounded_outwards(low: float, high: float, span: float, dated: bool) -> list[str]:
    """The ends as a range takes them: short, yet not cutting into the bulk."""
    digits, ends = min(15, max(0, 2 - math.floor(math.log10(span) + 0.2))), []
    for end, outwards in ((low, math.floor), (high, math.ceil)):
        if math.isinf(end):
            ends.append("")
        elif dated:
            ends.append(iso_text(end, "D" if span > 10 * DAY else "s"))
        else:
            ends.append(f"{outwards(end * 10**digits) / 10**digits:.{digits}f}")
    return ends


def identifiers(built: Built) -> Iterator[Note]:
    """A mode in which entries hardly repeat, such as an ID, a raw time or a raw coordinate."""
    spec, tensor, rows = built.spec, built.tensor, int(built.records.keep.sum())
    for axis, (column, bins) in enumerate(built.records.specs):
        mode = tensor.modes[axis]
        scale = mode.kind in ("time", "number") and mode.size > 1000 and tensor.density < 0.01
        least = FEWEST_PER_BIN if scale else 1.5
        if bins or mode.size < 30 or tensor.nonzeros >= least * mode.size:
            continue
        problem = f"{column.name} has {mode.size:,} different entries in {rows:,} rows"
        if spec.place and column.name == PLACE:
            yield Note(problem, Remedy("choose wider cells", {"modes": None}), warning=True)
        elif suited := profile(column).bins:
            problem += ", too many to show a pattern"
            yield built.warning(
                problem, _action(column.name, suited), _rebinned(spec, axis, suited)
            )
        else:
            problem += ", like an ID, and entries that never repeat cannot show a pattern"
            yield Note(problem, _without_identifier(built, axis), warning=True)


def _without_identifier(built: Built, axis: int) -> Remedy:
    spec = replace(built.spec, links="apart") if axis < 2 else built.spec
    if len(spec.modes) > 3:
        return built.remedy(f"leave {spec.modes[axis].column} out", spec.replacing_mode(axis))
    used = {*(mode.column for mode in spec.modes), *spec.value_columns}
    for p in profiles_of(built.table):
        if p.name not in used and p.role in ("label", "time"):
            return built.remedy(f"use {p.name} instead", spec.replacing_mode(axis, p.mode))
    return Remedy("choose another column")


def fine_grids(built: Built) -> Iterator[Note]:
    """Bins so many that the data is spread too thinly over them."""
    tensor, specs = built.tensor, built.records.specs
    if tensor.density > 0.05:
        return
    binned = [n for n, (_, bins) in enumerate(specs) if bins and not bins.cyclic]
    timed = [n for n in binned if is_dated(*specs[n])]
    for group in filter(None, [[n] for n in timed] + [[n for n in binned if n not in timed]]):
        cells = math.prod(tensor.shape[n] for n in group)
        # A grid in two or more numbers is seldom filled evenly, so it is allowed more cells.
        most = tensor.nonzeros / (FEWEST_PER_BIN if len(group) == 1 else 1)
        if cells <= max(most, 30 ** min(len(group), 2)):
            continue
        if group[0] in timed:
            seconds = built.records.of(specs[group[0]][0].dates[0])
            sample = seconds[:: max(1, len(seconds) // SAMPLE_ROWS)]
            bins = calendar_bins(sample, max(10, min(500, int(most / 4))))
        else:
            bins = Bins(count=max(5, min(100, 5 * int((most / 4) ** (1 / len(group)) / 5))))
        fixed = built.spec
        for axis in group:
            fixed = _rebinned(fixed, axis, bins)
        names = " and ".join(specs[n][0].name for n in group)
        if fixed.modes != built.spec.modes:
            problem = (
                f"The grid of {names} is too fine to hold a pattern: {cells:,} bins for "
                f"{tensor.nonzeros:,} non-zeros"
            )
            yield built.warning(problem, _action(names, bins), fixed)


def _action(name: str, bins: Bins) -> str:
    return f"cut {name} into {bins.count} bins" if bins.count else f"bin {name} {bins.in_words()}"


def _rebinned(spec: TensorSpec, axis: int, bins: Bins) -> TensorSpec:
    """With other bins for a mode, and for the mode that shares its entries."""
    for n in (0, 1) if spec.is_linked(axis) else (axis,):
        spec = spec.replacing_mode(n, ModeSpec(spec.modes[n].column, bins))
    return spec
