"""The few sentences with which the page, the slides and the report open."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from autoten_core.data.text import shortened
from autoten_core.findings.contrasts import centred_axis
from autoten_core.findings.entry_sets import EntrySet, entry_sets, network_of
from autoten_core.findings.fluorescence import fluorescence
from autoten_core.findings.group_contrasts import group_contrast
from autoten_core.findings.membership import homes
from autoten_core.findings.model import Findings
from autoten_core.findings.places import COMPASSES
from autoten_core.findings.timelines import dated_axis
from autoten_core.findings.variables import is_unnamed, variables
from autoten_core.models.point import LOCAL, TENTATIVE
from autoten_core.wording.associations import worded_tests
from autoten_core.wording.facts import contrast_facts
from autoten_core.wording.grades import centre_of
from autoten_core.wording.labels import entry_names, listed, pattern_numbers, percent, period
from autoten_core.wording.times import most_unusual
from autoten_core.wording.titles import pattern_title, title_of, titles

MOST_GROUPS_NAMED = 6


def about_data(findings: Findings) -> str:
    """What the data is about, and what a pattern is in data of this kind."""
    tensor, dated = findings.tensor, dated_axis(findings.tensor)
    if spectra := fluorescence(findings):
        emission, excitation = (
            f"{nm.index[0]:g}–{nm.index[-1]:g} nm" for nm in (spectra.emission, spectra.excitation)
        )
        return (
            f"The data covers {len(spectra.fmax):,} samples, at emission {emission} and excitation "
            f"{excitation}. A pattern is one fluorescing compound, or several that vary together."
        )
    sets = [entries for entries in entry_sets(findings) if entries.axes[0] != dated]
    sets.sort(key=lambda entries: not entries.is_network)
    first, *others = map(_set_words, sets)
    about = listed([first, *others])
    if sets[0].is_network and others:
        about = f"{first}, by {listed(others)}"
    if dated is not None:
        order = np.argsort(np.asarray(tensor.modes[dated].positions))
        about += f", {period(tensor.modes[dated], order[0], order[-1], whole_days=True)}"
    if (centred := centred_axis(tensor)) is not None:
        name = shortened(tensor.modes[centred].name, 40)
        is_numbered = name[-1:].isdigit()  # As in "mode 1".
        average = f"entry of {name}" if is_numbered else name
        meaning = f"one way to differ from the average {average}"
    elif network_of(findings):
        meaning = "a group whose members are often linked"
    else:
        meaning = "a combination of these that tends to occur, or be high, together"
    return f"The data covers {about}. A pattern is {meaning}."


def _set_words(entries: EntrySet) -> str:
    mode, name = entries.mode, shortened(entries.mode.name, 40)
    if not entries.is_network and mode.kind == "place" and mode.unit.endswith(" m"):
        metres = float(mode.unit.removesuffix(" m"))
        return f"{mode.size:,} squares of {mode.unit if metres < 1000 else f'{metres / 1000:g} km'}"
    if not entries.is_network:
        return f"{name} ({mode.size:,})"
    things = "places" if mode.kind == "place" else "members"
    plain = any(is_unnamed(part) or len(part) < 3 for part in mode.name.split(" and "))
    return f"links among {mode.size:,} {things}" + ("" if plain else f" ({name})")


def about_local(findings: Findings) -> str:
    """What "local" means for this model's patterns; on a map, one would take it for "nearby"."""
    local = [n for n in findings.visible if findings.patterns[n].grade == LOCAL]
    if not local or findings.rank == 1:
        return ""
    which = pattern_numbers(n + 1 for n in local).capitalize()
    names = list(dict.fromkeys(centre_of(findings, n) for n in local))
    grade = "is local: it" if len(local) == 1 else "are local: each"
    centres = listed(names[:3], len(names[3:]))
    return f"{which} {grade} is real, but rests mostly on one name or moment ({centres})."


def highlights(findings: Findings) -> list[str]:
    """Up to three findings about the visible patterns as a whole."""
    said = _contrast(findings)
    if not said:
        known, broad = _known_groups(findings), _broad_groups(findings)
        links = "" if known else _associations(findings)
        first = known or broad or ("" if network_of(findings) else links) or _largest(findings)
        said = [first, most_unusual(findings), broad, _bridges(findings), links]
    return list(dict.fromkeys(filter(None, said)))[:3]


def _broad_groups(findings: Findings) -> str:
    """The largest broad groups, each by its known group or its leading entry, with its share."""
    groups = defaultdict(list)
    for component in findings.visible:
        groups[findings.patterns[component].group].append(component)
    if not 1 < len(groups) < len(findings.visible) or centred_axis(findings.tensor) is not None:
        return ""
    shares = {tuple(own): sum(findings.patterns[n].share for n in own) for own in groups.values()}
    largest = sorted(shares, key=shares.__getitem__, reverse=True)[:MOST_GROUPS_NAMED]
    names = [title_of(findings, own, False).leader for own in largest]
    if len(set(names)) < len(names) or not all(names):
        return ""
    parts = [f"{name} ({percent(shares[own])})" for name, own in zip(names, largest, strict=True)]
    parts[0] = parts[0].removesuffix(")") + " of the data)"
    which = "The broad groups" if len(largest) == len(groups) else "The largest broad groups"
    return f"{which} form around {listed(parts)}."


def _largest(findings: Findings) -> str:
    """The largest pattern, with its share of the data."""
    if findings.rank == 1 or not _reliable(findings):
        return ""
    component = max(_reliable(findings), key=lambda n: findings.patterns[n].share)
    largest = max(pattern.share for pattern in findings.patterns)
    share = findings.patterns[component].share
    which = "The largest pattern" if share == largest else f"Pattern {component + 1}"
    title = pattern_title(findings, component)
    return f"{which} makes up {percent(share)} of the data: {title}."


def _reliable(findings: Findings) -> list[int]:
    return [n for n in findings.visible if findings.patterns[n].grade != TENTATIVE]


def _contrast(findings: Findings) -> list[str]:
    """The pattern of centred data that parts two groups best."""
    found = [(group_contrast(findings, n), n) for n in _reliable(findings) or findings.visible]
    ranked = sorted((-contrast.auc, n, contrast.column) for contrast, n in found if contrast)
    if not ranked:
        return []
    _, component, column = ranked[0]
    differences, pairs = contrast_facts(findings, component)
    told = pairs.replace("It", f"pattern {component + 1}", 1)
    link = f"The groups of {shortened(column, 40)} differ: {told}."
    return [link, f"{differences}."] if differences else [link]


def _known_groups(findings: Findings) -> str:
    """As in "10 of the 14 patterns each lie mostly within one class: 1A, 1B and 8 more"."""
    found = defaultdict(list)
    for component in findings.visible:
        group = titles(findings)[component].group
        if group and len(group.texts) == 1 and group.grouping.name not in COMPASSES:
            found[group.grouping.name].append(group.texts[0])
    name = max(found, key=lambda name: len(set(found[name])), default="")
    texts, count = list(dict.fromkeys(found[name])), len(found[name])
    if len(texts) < 2 or 5 * count < len(findings.visible):
        return ""
    named = [shortened(text, 28) for text in texts[:MOST_GROUPS_NAMED]]
    every = len(findings.visible)
    which = "Each pattern lies" if count == every else f"{count} of the {every} patterns each lie"
    kind = "of these" if is_unnamed(name) else shortened(name, 32)
    groups = listed(named, len(texts) - len(named))
    return f"{which} mostly within one {kind}: {groups}."


def _associations(findings: Findings) -> str:
    """The surest links with metadata, of two different patterns at most."""
    if not variables(findings):
        return ""
    tests = worded_tests(findings)
    claimed = tests[(tests.words != "") & (tests.component - 1).isin(_reliable(findings))]
    claimed = claimed.drop_duplicates("component").drop_duplicates("variable")
    claimed = claimed.head(1 if network_of(findings) else 2)
    return " ".join(f"Pattern {row.component} g{row.words[1:]}." for row in claimed.itertuples())


def _bridges(findings: Findings) -> str:
    network = network_of(findings)
    if network is None or network.mode.kind == "place" or findings.rank < 3:
        return ""
    table = homes(findings, network)
    bridges = table[table.bridge].sort_values("total", ascending=False, kind="stable")
    if bridges.empty or 2 * len(bridges) > len(table):  # Then a bridge is nothing special.
        return ""
    names = listed(entry_names(replace(network.mode, name="No."), bridges.index[:3]))
    if len(bridges) > 3:
        return f"{len(bridges):,} members bridge several groups; the busiest are {names}."
    who = "One member bridges" if len(bridges) == 1 else f"{len(bridges)} members bridge"
    return f"{who} several groups: {names}."
