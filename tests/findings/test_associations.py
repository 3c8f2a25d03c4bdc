import numpy as np
import pandas as pd
import pytest
from scipy import stats

import autoten_core as at
from autoten_core.api.attaching import metadata_for
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.findings.model import Findings
from autoten_core.findings.rank_test import tail_bound
from autoten_core.findings.variables import merged, variables_of
from autoten_core.wording.associations import worded_tests
from tests.findings.planted import hours, named

PEOPLE = named("person", [f"p{n}" for n in range(60)])


def ones(*modes):
    modes = [*modes, Mode("b", 2), Mode("c", 3)][:3]
    return Tensor.from_dense(np.ones([mode.size for mode in modes]), modes)


def against(mode, loadings, table):
    tensor = ones(mode)
    found = metadata_for(tensor, pd.DataFrame(table, index=mode.names()).iloc[::-1])
    rank = loadings.shape[1]
    cp = np.ones(rank), [loadings, np.ones((2, rank)), np.ones((3, rank))]
    return worded_tests(Findings(tensor, cp, "als", added=found.tables))


def random_table(rng, n):
    return {
        "arm": rng.choice(["a", "b"], n),
        "rare": rng.random(n) < 0.08,
        "site": rng.choice(list("vwxyz"), n),
        "age": rng.lognormal(size=n),
    }


def test_planted_links_are_found_and_worded():
    rng = np.random.default_rng(0)
    table = random_table(rng, 60)
    planted = [1 + 3 * (table["arm"] == "a"), 1 / table["age"], 1 + 5 * (table["site"] == "x")]
    loadings = np.column_stack([*planted, np.ones(60)]) * rng.lognormal(0, 0.4, (60, 4))
    held = against(PEOPLE, loadings, table).query("holds").sort_values("component")
    share = loadings[table["site"] == "x", 2].sum() / loadings[:, 2].sum()
    assert held.words.tolist() == [
        "Goes with arm: higher for “a”",
        "Goes with lower age",
        f"Goes with site: “x” has {share:.0%} of the pattern, but only "
        f"{(table['site'] == 'x').mean():.0%} of the entries",
    ]


def test_effects_and_p_agree_with_scipy():
    rng = np.random.default_rng(1)
    table, loadings = random_table(rng, 60), rng.gamma(0.5, size=(60, 3))
    found = against(PEOPLE, loadings, table)
    np.testing.assert_allclose(found.q, stats.false_discovery_control(found.p))
    found = found.set_index(["variable", "component"])
    for n, column in enumerate(loadings.T, start=1):
        for name, values in (("age", table["age"]), ("arm", table["arm"] == "b")):
            peer = stats.spearmanr(values, column)
            assert found.effect[name, n] == pytest.approx(peer.statistic)
            assert found.p[name, n] == pytest.approx(peer.pvalue, rel=0.6)
        peer = stats.kruskal(*(column[table["site"] == site] for site in "vwxyz"))
        assert found.effect["site", n] ** 2 == pytest.approx(max(peer.statistic - 4, 0) / 55)
        assert found.p["site", n] == pytest.approx(peer.pvalue, rel=0.6)


@pytest.mark.slow
def test_few_tables_of_random_metadata_yield_anything():
    rng = np.random.default_rng(2)
    loadings = rng.gamma(0.3, size=(60, 4)) * (rng.random((60, 4)) < [1, 1, 0.5, 0.06])
    hits = sum(against(PEOPLE, loadings, random_table(rng, 60)).holds.any() for _ in range(200))
    assert hits <= 12


@pytest.mark.slow
def test_series_that_only_drift_do_not_go_together_and_linked_ones_do():
    rng, series, hits, naive = np.random.default_rng(3), hours(60), 0, 0
    for _ in range(100):
        walks = rng.normal(size=(60, 5)).cumsum(axis=0)
        table = {"walk": walks[:, 4], "after": np.arange(60) > 25, "trend": np.arange(60)}
        hits += against(series, walks[:, :4], table).holds.any()
        naive += stats.spearmanr(walks[:, 0], walks[:, 4]).pvalue < 0.05
    assert hits <= 10 < 40 < naive
    linked = walks[:, [4]] + 0.5 * walks[:, [0]]
    assert against(series, linked, table).query("holds").variable.tolist() == ["walk"]


def test_numbered_patients_are_no_series():
    rng = np.random.default_rng(4)
    mode = named(
        "patient", [str(n) for n in range(1, 41)], kind="number", positions=np.arange(40.0)
    )
    loadings = rng.random((40, 3))
    loadings[:20, 0] += 0.7
    assert against(mode, loadings, {"arm": ["drug"] * 20 + ["none"] * 20}).holds.sum() == 1


def test_a_file_is_matched_by_label_and_what_does_not_match_is_named(tmp_path):
    mode = named("sample", ["007", "012", "020", "031"])
    text = "dose;ID;group\n1,5;012;none\n2,5;007;NA\nNA;020;drug\n4;099;drug\n"
    (file := tmp_path / "known.csv").write_text(text)
    tables, (note,) = metadata_for(ones(mode), file)
    np.testing.assert_array_equal(tables["sample"].dose, [2.5, 1.5, np.nan, np.nan])
    assert tables["sample"].group.fillna("?").tolist() == ["?", "none", "drug", "?"]
    assert "no row for “031”" in note and "Not in sample: “099”" in note and note.warning


def test_a_table_of_only_words_serves_senders_and_recipients(tmp_path):
    (file := tmp_path / "people.csv").write_text("Email,Job\nANN,boss\nbo,clerk\ncy,clerk\n")
    tensor = ones(named("from", ["ann", "bo", "cy"]), named("to", ["cy", "bo", "ann", "di"]))
    variables = variables_of(tensor, metadata_for(tensor, file).tables)
    assert [(one.name, one.values["ann"]) for one in variables] == [
        ("Job (from)", "boss"),
        ("Job (to)", "boss"),
    ]


@pytest.mark.parametrize("index", [None, range(1, 6), pd.Index(range(5), name="row")])
def test_unlabelled_entries_are_never_off_by_one(index):
    table = pd.DataFrame({"dose": [0.5, 1, 2, 3, 9]}, index=index)
    found = metadata_for(ones(Mode("a", 5)), table).tables["a"]
    assert found.dose.to_dict() == {"1": 0.5, "2": 1, "3": 2, "4": 3, "5": 9}


def test_a_default_index_matches_labels_that_count_from_0():
    mode = named("mouse", list("0123"), kind="number", positions=np.arange(4.0))
    table = pd.DataFrame({"arm": pd.Categorical(list("abab")), "dose": pd.array([1, None, 3, 4])})
    found = metadata_for(ones(mode), table).tables["mouse"]
    assert (found.arm["1"], found.dose["2"]) == ("b", 3)


def test_dates_find_their_bins():
    table = pd.DataFrame({"at": pd.date_range("2024-01-01", periods=3, freq="h"), "t": [5, 6, 7]})
    assert metadata_for(ones(hours(3)), table).tables["when"].t.tolist() == [5, 6, 7]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (pd.DataFrame({"who": list("wxyz"), "age": [1, 2, 3, 4]}), "No column of the table holds"),
        (pd.DataFrame({"person": ["p1", "p1"], "age": [3, 4]}), "differing rows for “p1”"),
        (pd.DataFrame({"person": ["p1", "p2"]}), "only labels"),
        (pd.DataFrame({"dose": [0.1, 0.2]}), "fits x and b equally"),
        ([1, 2], "not a table"),
    ],
)
def test_a_table_that_cannot_be_matched_is_refused(table, cause):
    with pytest.raises(at.InputError, match=cause):
        metadata_for(ones(PEOPLE, Mode("x", 2)), table)


def test_a_later_column_replaces_an_earlier_one():
    first = {"m": pd.DataFrame({"a": [1, 2], "b": [3, 4]}, index=["x", "y"])}
    both = merged(first, {"m": pd.DataFrame({"b": [5, 6]}, index=["y", "x"])})["m"]
    assert both.to_dict("list") == {"a": [1, 2], "b": [6, 5]}


def test_names_are_not_tested_and_long_titles_also_are_by_their_first_part():
    boss = np.arange(60) % 3 == 0
    jobs = [f"{'Boss' if one else 'Clerk'}, floor {n}" for n, one in enumerate(boss)]
    names = ["Ann"] * 3 + ["Bo"] * 3 + [f"n{n}" for n in range(54)]
    found = against(PEOPLE, boss[:, None] + 0.5, {"job": jobs, "name": names})
    assert found.words.tolist() == ["Goes with job: higher for “Boss”"]


def test_numbers_that_identify_the_entries_are_not_tested():
    serial = np.arange(60)
    codes = {"iso_num": serial.clip(1), "Patient ID": serial, "sampleNo": serial}
    amounts = {"lipid": serial, "num_cells": serial, "visit_no": serial // 6, "NO": serial / 7}
    tests = against(PEOPLE, 1.0 + serial[:, None], codes | amounts)
    assert set(tests.variable) == set(amounts)


def test_keys_are_not_tested_even_without_a_telling_name():
    rng, airports = np.random.default_rng(5), named("airport", [f"a{n}" for n in range(400)])
    keys, passengers = np.sort(rng.permutation(700)[:400]), rng.integers(0, 10**6, 400)
    table = {"column 4": 50 * keys, "airport": airports.names(), "ref": keys, "flown": passengers}
    assert set(against(airports, 1.0 + keys[:, None], table).variable) == {"flown"}


def test_one_loading_in_a_small_group_is_as_likely_as_it_looks():
    count = 20_000
    many, loadings = named("who", [f"p{n}" for n in range(count)]), np.zeros((count, 1))
    loadings[3] = 1
    found = against(many, loadings, {"flag": np.arange(count) < 20})
    assert 20 / count <= found.p[0] < 0.02
    assert found.words[0] == ""


@pytest.mark.parametrize("seed", range(4))
def test_the_tail_bound_is_never_below_the_exact_tail(seed):
    rng = np.random.default_rng(seed)
    count, ones, size = 500, *rng.integers(3, 60, 2)
    for inside in range(1, min(ones, size) + 1):
        column, design = np.zeros(count), np.zeros((count, 1))
        design[:size], column[size - inside : size - inside + ones] = 1, 1
        law = stats.hypergeom(count, ones, size)
        exact = min(law.sf(inside - 1), law.cdf(inside))
        assert tail_bound(design, column) >= exact
    assert tail_bound(design, column) < 0.01


@pytest.mark.slow
def test_sparse_loadings_seldom_go_with_rare_random_flags():
    rng, many = np.random.default_rng(6), named("who", [f"p{n}" for n in range(3000)])
    hits = 0
    for _ in range(40):
        loadings = rng.gamma(1, size=(3000, 6)) * (rng.random((3000, 6)) < 0.004)
        flags = {f"flag {n}": rng.random(3000) < 0.004 for n in range(3)}
        hits += against(many, loadings, flags).holds.any()
    assert hits <= 5  # At a true rate of 5%, one seed in seventy gives more.


def test_the_group_that_is_named_holds_the_pattern():
    """Chiefs have the highest ranks, but only dust; and one manager is a pattern to herself."""
    rng = np.random.default_rng(7)
    jobs = np.array(["chief"] * 8 + ["vice"] * 16 + ["manager"] * 8 + ["clerk"] * 28)
    dust = rng.random((60, 2)) * 1e-4 + 1e-3 * (jobs == "chief")[:, None]
    dust[8:20, 0] += 1
    dust[24, 1] += 1
    words = against(PEOPLE, dust, {"job": jobs}).sort_values("component").words.tolist()
    assert words == [
        "Goes with job: “vice” has over 99% of the pattern, but only 27% of the entries",
        "",
    ]


@pytest.mark.parametrize("labels", [PEOPLE.names(), [str(n) for n in range(1000, 1060)]])
def test_a_table_with_a_row_for_each_visit_is_matched(labels):
    keys = pd.Series(labels * 4)
    table = pd.DataFrame({"who": keys if keys[0] == "p0" else keys.astype(int)})
    table["arm"] = ["a", "b"] * 120
    assert metadata_for(ones(named("person", labels)), table).tables["person"].arm.count() == 60
    with pytest.raises(at.InputError, match="differing rows"):
        metadata_for(ones(named("person", labels)), table.assign(week=np.arange(240) // 60))
