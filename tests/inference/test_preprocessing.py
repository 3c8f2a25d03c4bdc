"""What is proposed for each kind of data, and that the true patterns are then found."""

from itertools import permutations, product

import numpy as np
import pandas as pd
import plotly.data
import pytest
import scipy.io
import tensorly.datasets
import xarray as xr

import autoten_core as at
from autoten_core.reading import replay
from autoten_core.shaping.preparation import preparation_of, text_of
from autoten_core.shaping.scatter import fluorescence_axes
from dashboard.cli import execute
from sample_data import SAMPLES
from tests import raw_data


def proposed(data):
    return [text_of(step) for step in preparation_of(at.prepare(data))]


KINDS = {
    "table": (raw_data.table, ["centre-all:patient", "scale:measure"]),
    "skewed": (
        lambda seed, rank: raw_data.table(seed, rank, skewed=True),
        ["log:measure", "centre-all:patient", "scale:measure"],
    ),
    "unnamed": (lambda *case: raw_data.table(*case).values, ["centre-all:axis 1", "scale:axis 3"]),
    "spectra": (raw_data.spectra, ["scatter"]),
    "clean spectra": (lambda seed, rank: raw_data.spectra(seed, rank, scatter=False), []),
    "counts": (raw_data.counts, []),
    "contacts": (raw_data.contacts, ["log"]),
    "shares": (raw_data.shares, ["clr:axis 3", "centre:axis 1"]),
}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_gets_its_steps_once(kind, seed):
    make, steps = KINDS[kind]
    ready = at.prepare(data := make(seed, 3))
    assert proposed(data) == steps
    assert len(ready.notes) == bool(steps)
    assert at.prepare(ready) is ready
    bare = at.Tensor(ready.modes, ready.values, ready.coords, ready.missing)
    assert proposed(bare) == []


@pytest.mark.parametrize("kind", ["skewed", "spectra", "contacts", "shares"])
def test_the_order_of_modes_does_not_matter(kind):
    data = KINDS[kind][0](5, 3)
    expected = at.prepare(data).values
    for order in permutations(range(3)):
        moved = data.transpose(*(data.dims[n] if hasattr(data, "dims") else n for n in order))
        np.testing.assert_allclose(at.prepare(moved).values, expected.transpose(order), atol=1e-9)


@pytest.mark.parametrize("seed", range(1, 12, 2))
def test_only_the_exponentiated_measures_are_logged_though_the_others_are_skewed_too(seed):
    ready = at.prepare(raw_data.table(seed, 3, skewed=True))
    assert list(ready.steps[0].labels) == ready.modes[2].names()[::2]


def test_units_do_not_matter():
    table = raw_data.table(2, 3, skewed=True)
    other = table * np.random.default_rng(0).lognormal(0, 8, table.shape[2])
    np.testing.assert_allclose(at.prepare(other).values, at.prepare(table).values, atol=1e-9)
    spectra = raw_data.spectra(2, 3)
    for unit in (1e-9, 1e200):
        np.testing.assert_array_equal(
            at.prepare(spectra * unit).missing, at.prepare(spectra).missing
        )


def test_measures_that_start_from_zero_are_scaled_but_not_centred_or_logged():
    rng = np.random.default_rng(0)
    factors = [rng.gamma(1, 1, (size, 3)) for size in (40, 10, 8)]
    table = np.einsum("ir,jr,kr->ijk", *factors) * np.geomspace(1, 1e6, 8)
    assert proposed(table) == ["scale:axis 3"]


def test_counts_are_scaled_only_as_named_measures_of_unlike_sizes():
    counts = np.random.default_rng(0).poisson(1, (30, 10, 3)) * [1, 30, 1000]
    assert proposed(counts) == []
    assert proposed(xr.DataArray(counts, dims=["a", "b", "measure"])) == ["scale:measure"]


def test_the_proposal_is_never_refused():
    assert proposed(xr.DataArray(np.full((4, 4, 4), 2.5), dims=["a", "b", "taxon"])) == []


def test_wavelengths_may_descend_or_be_written_with_their_unit():
    spectra = raw_data.spectra(1, 3)
    gaps = at.prepare(spectra).values == 0
    np.testing.assert_array_equal(
        at.prepare(spectra[:, ::-1, ::-1]).values == 0, gaps[:, ::-1, ::-1]
    )
    written = spectra.assign_coords(row=[f"{nm:g} nm" for nm in spectra.row.values])
    numbered = written.assign_coords(sample=300 + np.arange(len(spectra)))
    np.testing.assert_array_equal(at.prepare(numbered).values == 0, gaps)
    assert fluorescence_axes(at.as_tensor(numbered)) == (2, 1)
    assert fluorescence_axes(at.as_tensor(spectra.copy(data=np.ones(spectra.shape)))) is None


@pytest.mark.parametrize("blanked", [0, np.nan, None])
@pytest.mark.parametrize("half_width", [4, 14])
def test_a_flat_topped_ridge_is_cut_as_wide_as_it_is(half_width, blanked):
    clean = raw_data.spectra(3, 3, scatter=False)
    distance = clean.row - clean.column
    spectra = clean + 3 * clean.max() * (abs(distance) <= half_width)
    spectra = spectra if blanked is None else spectra.where(distance >= 0, blanked)
    ready = at.prepare(spectra)
    assert ready.values.max() <= clean.max()
    assert half_width <= ready.steps[-1].bands[0, 1] <= half_width + 10


def test_samples_and_clean_real_sets_get_nothing():
    for key in ("flights", "bikes", "planted", "noise"):
        assert proposed(SAMPLES[key].load()) == []
    assert proposed(tensorly.datasets.load_IL2data().tensor) == []
    assert proposed(tensorly.datasets.load_covid19_serology().tensor) == []


def test_gapminder_has_population_and_income_logged():
    table = plotly.data.gapminder().set_index(["country", "year"])[["lifeExp", "pop", "gdpPercap"]]
    log, *rest = preparation_of(at.prepare(table.to_xarray().to_array("measure")))
    assert log.labels == ("pop", "gdpPercap")
    assert [text_of(step) for step in rest] == ["centre:country", "scale:measure"]


def test_data_is_only_changed_when_asked(tmp_path, capsys):
    np.save(file := tmp_path / "contacts.npy", counts := raw_data.contacts(0, 3))
    tensor = at.load(file)
    assert tensor.digest == at.as_tensor(counts).digest
    assert "prepare=['log']" in tensor.notes[-1]
    assert not any("prepare=" in note for note in at.prepare(tensor).notes)
    assert at.load(file, prepare=["log"]).digest == at.prepare(tensor).digest

    assert execute(["inspect", str(file)]) == 0
    said = capsys.readouterr()
    assert "--prepare log" in said.err and f"sum {counts.sum():,.0f}" in said.out
    assert execute(["inspect", str(file), "--prepare", "auto"]) == 0
    said = capsys.readouterr()
    assert "--prepare" not in said.err and f"sum {np.log1p(counts).sum():,.10g}" in said.out
    assert execute(["inspect", str(file), "--prepare", "log,centre"]) == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "seed", "rank"), [("table", 500, 2), ("table", 501, 3), ("spectra", 500, 3)]
)
def test_prepared_data_gives_its_true_rank(kind, seed, rank):
    ready = at.prepare(KINDS[kind][0](seed, rank))
    assert (
        at.autoten(ready, rank + 1, methods=None if ready.signed else "nmu", workers=1).rank == rank
    )


def test_enron_gets_logs(reference):
    events = pd.read_csv(reference / "real/enron_events.csv").query("time >= '1998'")
    assert proposed(at.load(events, modes=["sender", "recipient", "time:month"])) == [
        "self-links",
        "log",
    ]


@pytest.mark.slow
def test_dorrit_gives_its_four_compounds(reference):
    file = reference / "real/dorrit.mat"
    result = at.autoten(at.prepare(at.load(file)), 5, methods="nmu", workers=1)
    stored = scipy.io.loadmat(file)
    amounts = stored["Y"]["data"][0, 0][stored["EEM"]["includ"][0, 0][0, 0].ravel() - 1]
    assert result.rank == 4
    assert np.corrcoef(result.cp[1][0].T, amounts.T)[:4, 4:].max(axis=0).min() > 0.95


def test_sequenced_counts_lose_their_rare_taxa_before_the_log_ratio():
    draw = np.random.default_rng(0)
    counts = draw.poisson(60, (60, 50)) * (draw.random((60, 50)) < np.repeat([0.7, 0.02], 25))
    visits = pd.MultiIndex.from_product([range(20), [4, 7, 21]], names=["infant", "day"])
    table = pd.DataFrame(counts, visits).add_prefix("species ")[:-1]
    ready = at.prepare(at.load(table))
    assert ready.modes[2].names() == list(table.columns[:25])
    assert proposed(at.load(table)) == ["clr:measure", "centre-all:infant"]
    assert ready.missing.shape[1] == 25
    with pytest.raises(at.InputError, match="put it first"):
        at.prepare(ready, ["rare:measure"])


def test_unrated_cells_are_missing_but_uncounted_ones_are_not():
    draw = np.random.default_rng(0)
    cells = np.argwhere(draw.random((30, 12, 3)) < 0.3)
    table = pd.DataFrame(cells, columns=["user", "item", "context"]).astype(str).radd([*"uic"])
    stars = draw.integers(1, 6, len(table))
    for rated in (table.assign(rating=stars % 3 + 1), table.assign(score=stars)):
        assert at.load(rated, prepare="auto").missing.shape[1] == 1080 - len(table)
    counts = np.minimum(draw.geometric(0.5, len(table)), 5)
    assert not at.load(table.assign(count=counts), prepare="auto").missing.size


def test_many_measures_of_one_kind_are_all_logged():
    draw = np.random.default_rng(0)
    factors = [draw.normal(0, 1, (size, 2)) for size in (30, 6, 60)]
    factors[2] *= np.linspace(0.05, 0.7, 60)[:, None]
    logs = np.einsum("ir,jr,kr->ijk", *factors) + draw.normal(0, 0.02, (30, 6, 60))
    ready = at.prepare(xr.DataArray(np.exp(logs + 3), dims=["subject", "week", "measure"]))
    assert len(ready.steps[0].labels) == 60


def test_a_blank_is_subtracted_from_these_and_from_later_samples():
    spectra = raw_data.spectra(0, 3, scatter=False)
    labels = ["MQ blank", *(f"s{n}" for n in range(1, len(spectra)))]
    tensor = at.as_tensor(spectra.assign_coords({spectra.dims[0]: labels}))
    ready = at.prepare(tensor)
    np.testing.assert_allclose(ready.values, spectra.values[1:] - spectra.values[0])
    assert "Not done by AutoTen: inner-filter" in ready.notes[-1]
    np.testing.assert_allclose(replay(ready.steps, spectra[3:5]).values, ready.values[2:4])


def test_an_outlying_sample_is_named_and_can_be_left_out():
    array = np.random.default_rng(0).gamma(2, 1, (12, 6, 5))
    assert not at.load(array).notes
    array[4] *= 1000
    (warning,) = at.prepare(array).notes
    assert "Entry 5 of axis 1" in warning
    kept = at.load(array, **warning.remedies[0].options)
    np.testing.assert_array_equal(kept.values, np.delete(array, 4, 0))


def test_self_links_are_found_by_label_in_sparse_and_dense_data():
    log = pd.DataFrame(product("abcde", "bcdef", [1, 2]), columns=["from", "to", "week"])
    for absent in ("zero", "missing"):
        ready = at.load(log, modes="from,to,week", absent=absent, prepare="self-links")
        ends = (
            mode.names(index) for mode, index in zip(ready.modes[:2], ready.missing, strict=False)
        )
        assert sorted(zip(*ends, strict=True)) == [(x, x) for x in "bbccddee"]
        assert ready.values.sum() == 50 - 8
