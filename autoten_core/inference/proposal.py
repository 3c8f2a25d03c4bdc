"""The readings of a table, ranked: a clear winner to take, or a question to ask."""

from __future__ import annotations

from dataclasses import dataclass, replace

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.steps import apply_steps
from autoten_core.data.wording import in_words, listed
from autoten_core.inference import designs, logs
from autoten_core.inference.lookups import nested_lists
from autoten_core.inference.roles import DESIGNED
from autoten_core.inference.scores import CLEAR, FAR_FETCHED, RIVAL
from autoten_core.inference.survey import Reading, Survey
from autoten_core.reading.column_names import plain_name
from autoten_core.reading.tables.reshaping import Join
from autoten_core.reading.tables.table import Table
from autoten_core.shaping.building.plan import build
from autoten_core.shaping.specification import ModeSpec, TensorSpec

KINDS = (
    *(designs.keyed, designs.visits, designs.series, designs.crossed, designs.replicated),
    *(logs.places, logs.events),
)
MOST_OFFERED = 3


@dataclass(frozen=True)
class Proposal:
    """The best readings of a table, best first. Unless the first is clear, `doubt` says why not.

    `remedies` would change the table itself, and so allow other readings.
    """

    specs: tuple[TensorSpec, ...]
    doubt: str = ""
    remedies: tuple[Remedy, ...] = ()


def propose(table: Table, given: TensorSpec) -> Proposal:
    """Rank the tensors that this table allows, keeping to what is `given` of one."""
    given = replace(given, joins=(*given.joins, *_date_parts(table, given)))
    survey = Survey(apply_steps(table, [Join(parts) for parts in given.joins]), given)
    found = [(reading, kind) for kind in KINDS for reading in kind(survey)]
    if not table.has_header:  # Without headings, only a key shows that numbers were measured.
        found = [(reading, kind) for reading, kind in found if kind in (designs.keyed, logs.events)]
    if given.place:
        found = [(reading, kind) for reading, kind in found if kind is logs.places]
    ranked: dict[tuple[frozenset[ModeSpec], bool], tuple[Reading, object]] = {}
    for reading, kind in sorted(found, key=lambda pair: -pair[0].score):
        spec = _with_given(reading.spec, survey)
        same = frozenset(spec.modes), bool(spec.value_columns)
        ranked.setdefault(same, (Reading(spec, reading.score), kind))
    best = list(ranked.values())[:MOST_OFFERED]
    specs = tuple(reading.spec for reading, _ in best)
    lists = nested_lists(table)
    unused = bool(specs) and not lists.keys() & {mode.column for mode in specs[0].modes}
    if lists and not unused:
        return Proposal((), f"{in_words([*lists])} holds a list in each row", (*lists.values(),))
    if best and best[0][0].score >= CLEAR and not any(_rivals(best[0], b) for b in best[1:]):
        return Proposal(specs)
    if matrix := _one_matrix(survey):
        return Proposal(tuple(r.spec for r, _ in best if r.score >= FAR_FETCHED), matrix)
    return Proposal(specs, _unclear(table, bool(specs)))


def decided(table: Table, given: TensorSpec) -> tuple[TensorSpec, Note]:
    """The clear winner, with a note of what was taken. Without one, the question is raised."""
    proposal = propose(table, given)
    if proposal.doubt:
        offers = [
            Remedy(f"read it as {words}", spec.changes_from(given, table.names))
            for spec, words in offered(table, proposal)
        ]
        raise InputError(proposal.doubt, *([*proposal.remedies, *offers] or _last_resorts(table)))
    spec = proposal.specs[0]
    used = {*(mode.column for mode in spec.modes), *spec.value_columns, *spec.place, table.origin}
    used.update(*spec.joins)
    cause = f"The table was read as {described(spec)}"
    if unused := [name for name in table.names if name not in used]:
        cause += f". The cells make no use of {in_words(unused)}"
    remedy = Remedy("to change that, start from this", spec.changes_from(given, table.names))
    return spec, Note(cause, remedy, *nested_lists(table).values())


def offered(table: Table, proposal: Proposal) -> list[tuple[TensorSpec, str]]:
    """Those of the readings that can be built, each in plain words with its shape."""
    found, refusals = [], []
    for spec in proposal.specs:
        try:
            shape = build(table, spec)[1].shape
        except InputError as error:
            refusals.append(error)
        else:
            found.append((spec, f"{described(spec)} ({' × '.join(f'{n:,}' for n in shape)})"))
    for refusal in refusals:  # A question about the cells, such as the order in dates, comes first.
        if not found and any(remedy.complete for remedy in refusal.note.remedies):
            raise refusal
    return found


def described(spec: TensorSpec) -> str:
    """As in "sender × recipient × time by month, counting the rows"."""
    modes = [mode.in_words() for mode in spec.modes]
    if len(spec.measures) > 1:
        split = "" if spec.headings is None else ", split by the parts of their headings"
        return f"{' × '.join(modes)} × the measures {in_words(spec.measures, 5)}{split}"
    cells = "counting the rows"
    if spec.value_columns:
        cells = f"{'averaging' if spec.averaged else 'summing'} {spec.value_columns[0]}"
    both_ways = ", with each link both ways" if spec.links == "symmetric" else ""
    return f"{' × '.join(modes)}, {cells}{both_ways}"


def _rivals(best: tuple[Reading, object], other: tuple[Reading, object]) -> bool:
    """Whether two readings differ only in columns that have as good a claim."""
    alike = best[1] is other[1] and len(best[0].spec.modes) == len(other[0].spec.modes)
    return alike and best[1] is not designs.crossed and other[0].score > RIVAL * best[0].score


def _date_parts(table: Table, given: TensorSpec) -> list[tuple[str, ...]]:
    """The columns of a year, a month and a day, which together are one date."""
    names = {plain_name(name): name for name in table.names[:200]}
    parts = tuple(names[word] for word in ("year", "month", "day") if word in names)
    if len(parts) < 3 or given.joins or given.ranges or set(parts) & set(given.value_columns):
        return []
    first = replace(table, names=list(parts), columns=[table[name].head(200) for name in parts])
    return [parts] if Join(parts).apply(first).columns[0].holds_dates else []


def _with_given(spec: TensorSpec, survey: Survey) -> TensorSpec:
    """The reading with the user's own choices, and with the sheets' names if they tell more."""
    given, modes = survey.given, spec.modes
    columns = [mode.column for mode in modes]
    sheet = survey.named(survey.table.origin or "")
    if sheet is not None and sheet.name not in columns:
        told = any(p.name in columns and p.determines(sheet) for p in survey.profiles)
        modes += () if told and sheet not in survey.required else (ModeSpec(sheet.name),)
    cells = given if given.value_columns else spec
    return replace(
        given,
        modes=modes,
        value=cells.value,
        measures=cells.measures,
        headings=spec.headings if given.headings is None else given.headings,
        place=spec.place,
        joins=(*given.joins, *spec.joins),
        links=spec.links if given.links == "apart" else given.links,
        repeats=given.repeats or spec.repeats,
        absent=given.absent or (None if given.together else spec.absent),
    )


def _one_matrix(survey: Survey) -> str:
    """Which matrix the table is, if it is one."""
    sides = ""
    pairs = [key.columns for key in survey.keys if len(key.columns) == 2 and key.filled > 0.3]
    if survey.keys and any(len(survey.measures(pair)) == 1 for pair in pairs):
        pair = max(pairs, key=lambda columns: min(p.as_mode for p in columns))
        sides = " × ".join(p.name for p in survey.in_order(pair))
    elif survey.table.wide and len(survey.profiles) == 2:
        sides = " × ".join(p.name for p in survey.profiles)
    elif not survey.keys:
        numbers = [p for p in survey.numbers if p.as_mode < DESIGNED and p.role != "blank"]
        timed = any(p.role == "time" and p.size < len(p.codes) for p in survey.modal)
        if len(numbers) > max(1, len(survey.profiles) / 2 - 1) and not timed:
            sides = f"{len(survey.table):,} rows × {len(survey.measures([])):,} columns of numbers"
    return sides and f"This table is one matrix, {sides}, and a tensor needs three modes"


def _unclear(table: Table, any_reading: bool) -> str:
    if any_reading:
        return "The table could be read in several ways"
    if len(table.names) == 1:
        return f"Each row was read as one cell, under the heading {listed(table.names)}"
    return f"The columns {listed(table.names)} do not give the three modes that a tensor needs"


def _last_resorts(table: Table) -> list[Remedy]:
    if len(table.names) == 1:
        return [
            Remedy("check the delimiter", {"delimiter": None}),
            Remedy("if this is a page of notes, choose the file or sheet with the data"),
        ]
    remedies = [
        Remedy("add a column, a sample sheet or further files that give a third mode"),
        Remedy("name the modes yourself, with bins for numbers", {"modes": None}),
    ]
    if table.wide:
        remedies.append(Remedy("keep the columns apart", {"layout": "table"}))
    return remedies
