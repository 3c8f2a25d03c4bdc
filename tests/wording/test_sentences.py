"""Each kind of sentence with a figure or a name in it, worked out again from the raw rows.

`check` fails on a sentence that no rule matches, so a new kind needs a rule here. The sentences
on spectra, grades and splits have their tests beside the code for those.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu
from tensorly.cp_tensor import CPTensor

import autoten_core as at
from autoten_core.findings.misses import misses_of
from autoten_core.findings.model import Findings
from autoten_core.wording.associations import goes_with
from autoten_core.wording.facts import biggest_miss, facts, share_text
from autoten_core.wording.opening import about_data, highlights
from autoten_core.wording.titles import pattern_title
from tests.wording.mail import mail, model

SEEDS = pytest.mark.parametrize("seed", range(4))
DAY = r"(\w{3} \d+ \w{3} \d{4})"


def check(sentences, rules):
    """Apply the first rule that matches each sentence, and give the rules that were used."""
    used = set()
    for sentence in sentences:
        matches = [(rule, re.fullmatch(form, sentence)) for form, rule in rules.items()]
        rule, match = next(((rule, match) for rule, match in matches if match), (None, None))
        assert rule, f"no rule checks {sentence!r}"
        rule(*match.groups())
        used.add(rule.__name__)
    return used


def date(text):
    assert pd.Timestamp(text[4:]).strftime("%a") == text[:3]
    return pd.Timestamp(text[4:])


def names_in(text):
    return re.split(", | and ", text)


def times_usual(rows, day):
    """A day's rows, over the median of the same weekday in other weeks."""
    counts = rows.day.value_counts()
    return counts[day] / counts[counts.index.day_of_week == day.weekday()].drop(day).median()


def involvement(rows):
    return pd.concat([rows["from"], rows["to"]]).value_counts()


@SEEDS
@pytest.mark.parametrize("logged", [False, True])
def test_times_are_those_of_the_rows_even_if_logarithms_were_fitted(seed, logged):
    (findings, teams), rows = model(seed, logged=logged), mail(seed)[0]

    def falls(percent, day):
        assert times_usual(own, date(day)) == pytest.approx(int(percent) / 100, rel=0.12)

    def rises(times, day):
        assert times_usual(own, date(day)) == pytest.approx(float(times), rel=0.12)

    def starts(day):
        assert own.day.min() == date(day)

    rules = {
        rf"Falls to (\d+)% of its usual level on {DAY}": falls,
        rf"Rises to ([\d.]+) times its usual level on {DAY}": rises,
        rf"Hardly active until {DAY}": starts,
    }
    used = {}
    for component, team in enumerate(teams):
        own = rows[rows.team == team]
        used[team] = check(facts(findings, component), rules)
    assert used == {
        "Legal": {"falls"},
        "Trading": {"rises"},
        "Pipelines": {"starts"},
        "Research": set(),
    }


@SEEDS
def test_titles_and_shares_are_those_of_the_rows(seed):
    (findings, teams), (rows, staff) = model(seed), mail(seed)
    described = model(seed, described=True)[0]
    for component, team in enumerate(teams):
        own = rows[rows.team == team]
        share = float(share_text(findings.patterns[component].share).partition("%")[0])
        assert share == pytest.approx(100 * len(own) / len(rows), abs=0.6)

        who, _, when = pattern_title(findings, component).partition(" · ")
        *names, more = names_in(who)
        counts = involvement(own)
        assert counts[names].min() >= 0.98 * counts.iloc[len(names) - 1]
        leaders = len(names) + int(more.removesuffix(" more"))
        assert counts.iloc[: leaders - 1].sum() < 0.805 * counts.sum()
        assert counts.iloc[:leaders].sum() > 0.795 * counts.sum()
        if when.endswith("Mon–Fri"):
            assert (own.day.dt.day_of_week < 5).mean() > 5 / 7
        elif when.endswith("2024"):
            first, last = (pd.Timestamp(f"{day} 2024") for day in when[:-5].split("–"))
            assert own.day.between(first, last).mean() > 0.6
        else:
            assert when in ("", "throughout")

        members = (staff.team == team).sum()
        assert pattern_title(described, component).startswith(f"{team}: {members} members")


@SEEDS
@pytest.mark.parametrize("described", [False, True])
def test_the_opening_is_true_of_the_rows(seed, described):
    (findings, teams), (rows, staff) = model(seed, described), mail(seed)

    def covers(count, first, last):
        assert int(count) == len(involvement(rows))
        assert (date(first), date(last)) == (rows.day.min(), rows.day.max())

    def largest(percent, name):
        shares = rows.team.value_counts(normalize=True)
        assert staff.team[name] == shares.idxmax()
        assert int(percent) == pytest.approx(100 * shares.max(), abs=0.6)

    def within(names):
        assert sorted(names_in(names)) == sorted(set(rows.team))

    def unusual(day, number, times):
        own = rows[rows.team == teams[int(number) - 1]]
        assert times_usual(own, date(day)) == pytest.approx(float(times), rel=0.12)

    def bridges(name):
        by_team = rows.groupby("team").apply(involvement).unstack(0)
        assert by_team.index[by_team.max(axis=1) < by_team.sum(axis=1) / 2].tolist() == [name]

    rules = {
        rf"The data covers links among (\d+) members, from {DAY} to {DAY}\. A pattern .*": covers,
        r"The largest pattern makes up (\d+)% of the data: (\w+), .*": largest,
        r"Each pattern lies mostly within one team: (.*)\.": within,
        rf"On {DAY}, pattern (\d) \(.*\) rose to ([\d.]+) times the usual level\.": unusual,
        r"One member bridges several groups: (\w+)\.": bridges,
    }
    used = check([about_data(findings), *highlights(findings)], rules)
    assert used == {"covers", "within" if described else "largest", "unusual", "bridges"}


@SEEDS
def test_a_group_has_the_share_that_its_sentence_gives(seed):
    (findings, teams), (rows, staff) = model(seed), mail(seed)
    # Half of each team sits with another team, so that no floor names a pattern.
    turn = staff.groupby("team").cumcount() % 5 < 2
    floors = (pd.factorize(staff.team)[0] + turn) % 4
    known = pd.DataFrame({"floor": [f"F{n}" for n in floors]}, staff.index)
    known["volume"] = rows[rows.team == "Legal"]["from"].value_counts() + 0.5
    tensor = replace(findings.tensor, attributes={"from": known})
    findings, used = replace(findings, tensor=tensor), set()

    def group(name, held, size):
        floor = known.floor.reindex(own["from"]).dropna()
        assert int(held) == pytest.approx(100 * (floor == name).mean(), abs=1)
        assert int(size) == pytest.approx(100 * (known.floor == name).mean(), abs=0.51)
        assert (
            name
            == (
                floor.value_counts(normalize=True) - known.floor.value_counts(normalize=True)
            ).idxmax()
        )

    def scale():
        assert own["from"].value_counts().corr(known.volume, "spearman") > 0.5

    rules = {
        r"Goes with floor: “(\w+)” has (\d+)% of the pattern, but only (\d+)% of .*": group,
        r"Goes with higher volume": scale,
    }
    for component, team in enumerate(teams):
        own = rows[rows.team == team]
        used |= check(goes_with(findings, component).words, rules)
    assert used == {"group", "scale"}


@SEEDS
def test_the_biggest_miss_quotes_a_count_that_occurs(seed):
    findings, rows = model(seed, logged=True)[0], mail(seed)[0]
    sentence = biggest_miss(findings.tensor, misses_of(findings, 1))
    *cell, count = re.match(r"The biggest miss is (\w+) · (\w+) · (\S+): (\d+) ", sentence).groups()
    assert (rows[["from", "to", "day"]].astype(str) == cell).all(axis=1).sum() == int(count)


def visits(seed):
    """Skewed blood levels at three visits, of which some were missed. The drug moves four."""
    rng = np.random.default_rng(seed)
    index = pd.MultiIndex.from_product([range(100, 160), [1, 2, 3]], names=["who", "visit"])
    rows = index.to_frame(index=False).astype({"who": str})
    drug = np.arange(60) % 2
    scores = (drug + rng.normal(0, 0.6, 60)).repeat(3)
    levels = np.outer(scores, [1, 0.9, -0.8, -0.6, 0, 0]) + rng.normal(0, 0.2, (180, 6))
    rows[list("ABCDEF")] = np.exp(levels + np.arange(6)).round(3)
    rows["arm"] = np.array(["placebo", "drug"])[drug.repeat(3)]
    return rows.sample(frac=0.85, random_state=seed)


@SEEDS
def test_contrasts_quote_what_was_measured(seed):
    rows = visits(seed)
    tensor = at.load(rows.drop(columns="arm"), modes=["who", "visit"], measures=list("ABCDEF"))
    tensor = at.prepare(tensor, ["log:measure", "centre:who", "scale:measure"])
    plain = Findings(tensor, at.fit(tensor, 1, "als").cp, "als")
    arms = rows.groupby("who").arm.first()
    described = replace(plain, added={"who": arms.to_frame()})
    logs = np.log(rows[list("ABCDEF")])

    def ends(visit, measure, top, high, bottom, low):
        seen = rows[rows.visit == int(visit)].set_index("who")[measure]
        assert (seen[top], seen[bottom]) == pytest.approx((float(high), float(low)), rel=1e-5)
        assert seen[top] > seen.median() > seen[bottom]

    def differences(low, high, higher, lower):
        means = logs.groupby(rows.arm).mean()
        difference = means.loc[high] - means.loc[low]
        assert difference[names_in(higher)].min() > 0.2 > -0.2 > difference[names_in(lower)].max()

    def pairs(high, low, percent):
        sign = 1 if high == "drug" else -1
        scores = (sign * logs @ [1, 1, -1, -1, 0, 0]).groupby(rows.who).mean()
        first, second = scores[arms == high], scores[arms == low]
        wins = mannwhitneyu(first, second).statistic / len(first) / len(second)
        assert int(percent) == pytest.approx(100 * wins, abs=3)

    rules = {
        r"At visit (\d) · (\w), who (\d+) has (\S+) and who (\d+) has (\S+)": ends,
        r"Compared with “(\w+)”, “(\w+)” is .* higher in (.*), and lower in (.*?)\.?": differences,
        r"(?:It|.* arm differ: pattern 1) tells “(\w+)” from “(\w+)” (\d+)% .*": pairs,
    }
    missed = set(rows.who[rows.groupby("who").visit.transform("size") < 3])
    named = set(re.findall(r"who (\d+)", pattern_title(plain, 0)))
    assert check(facts(plain, 0), rules) == {"ends"} or named & missed
    assert check([*facts(described, 0), *highlights(described)], rules) == {"differences", "pairs"}
    assert re.match(r"arm “(drug|placebo)” against “(drug|placebo)”", pattern_title(described, 0))


@SEEDS
def test_broad_groups_have_the_leaders_and_shares_of_their_rows(seed):
    (findings, teams), rows = model(seed), mail(seed)[0]
    weights, factors = findings.cp
    merged = [(factor * weights).reshape(-1, 2, 2).sum(axis=2) for factor in factors]
    broad = CPTensor((weights.reshape(2, 2).sum(axis=1), [f / f.sum(axis=0) for f in merged]))
    sentence = highlights(replace(findings, broader=[broad]))[0]
    assert sentence.startswith("The broad groups form around")
    said = {name: int(percent) for name, percent in re.findall(r"(\w+) \((\d+)%", sentence)}
    for pair in (teams[:2], teams[2:]):
        own = rows[rows.team.isin(pair)]
        counts = involvement(own)
        (name,) = said.keys() & set(counts.index[counts > 0.98 * counts.max()])
        assert said[name] == pytest.approx(100 * len(own) / len(rows), abs=0.6)
