import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import autoten_core as at
from benchmarks.findings import new_months
from dashboard.cli import execute
from tests.wording.mail import mail

pytestmark = pytest.mark.slow
EMISSION, EXCITATION = np.arange(300.0, 500, 8), np.arange(240.0, 340, 10)


def fitted(tensor, rank, method, **options):
    sweep = at.autoten(tensor, ranks=[rank], methods=method, evidence=False, workers=1, **options)
    return sweep.select(method=method, rank=rank)


def spectra(rng, count, prefix, relative=False, foreign=0.0):
    """Three compounds, and a fourth in the first sample. Noise is even, or grows with the light."""
    amounts = rng.gamma(2, 1, (count, 4)) * [1, 1, 1, 0]
    amounts[0, 3] = foreign
    em = np.exp(-(((EMISSION[:, None] - [340, 390, 440, 470]) / 28) ** 2))
    ex = np.exp(-(((EXCITATION[:, None] - [260, 290, 310, 250]) / 22) ** 2))
    values = np.einsum("ir,jr,kr->ijk", amounts, em, ex)
    values += rng.normal(0, 0.05 * values + 0.001 if relative else 0.02, values.shape)
    coords = {"sample": [f"{prefix}{n}" for n in range(count)], "em": EMISSION, "ex": EXCITATION}
    return xr.DataArray(values, coords, list(coords)), amounts[:, :3]


def agreement(scores, truth):
    rank = truth.shape[1]
    return np.abs(np.corrcoef(scores.T, truth.T)[:rank, rank:]).max(axis=0).min()


@pytest.fixture(scope="module")
def model():
    return fitted(spectra(np.random.default_rng(0), 25, "old")[0], 3, "nmu")


@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize("method", ["nmu", "als"])
def test_new_spectra_in_any_order_get_true_scores_and_a_foreign_one_is_flagged(method, relative):
    rng = np.random.default_rng(1)
    result = fitted(spectra(rng, 25, "old", relative)[0], 3, method)
    later, truth = spectra(rng, 200, "new", relative, foreign=1.0)
    shuffled = later.isel({name: rng.permutation(size) for name, size in later.sizes.items()})
    new = result.project(shuffled.transpose("ex", "sample", "em"))
    assert agreement(new.scores.loc[later["sample"].values].to_numpy(), truth) > 0.99
    assert new.unusual["new0"] and new.misfit.idxmax() == "new0"
    assert new.unusual.drop("new0").mean() <= 0.05
    assert list(new.scores) == [1, 2, 3] and "“new0”" in new.answer


@pytest.mark.parametrize("mode", [1, 2, 3])
@pytest.mark.parametrize("method", ["nmu", "apr", "als"])
def test_the_fitted_data_gives_back_its_own_loadings(method, mode):
    rng = np.random.default_rng(2)
    rates = np.einsum("ir,jr,kr->ijk", *(rng.gamma(0.8, 2, (size, 2)) for size in (9, 8, 7)))
    data = np.where(rng.random(rates.shape) < 0.1, np.nan, rng.poisson(rates))
    result = fitted(data, 2, method, tol=1e-12, max_iter=2000)
    scores = result.project(data, mode).scores
    np.testing.assert_allclose(scores, result.cp.factors[mode - 1], atol=1e-4)


def visits(rng, patients):
    amounts = rng.normal(size=(len(patients), 2))
    fixed = np.random.default_rng(3).normal(size=(2, 5, 2))
    values = np.einsum("ir,jr,kr->ijk", amounts, *fixed) + rng.normal(
        9, 0.05, (len(patients), 5, 5)
    )
    index = pd.MultiIndex.from_product([patients, range(1, 6)], names=["patient", "week"])
    table = pd.DataFrame(values.reshape(-1, 5) * [1, 10, 1e3, 1e-2, 5], index, list("vwxyz"))
    return table.reset_index(), amounts


def test_a_table_is_prepared_with_the_first_data_s_constants():
    rng, options = np.random.default_rng(4), {"modes": ["patient", "week"], "measures": [*"vwxyz"]}
    first = visits(rng, [f"p{n}" for n in range(30)])[0]
    steps = ["centre:patient", "scale:measure"]
    result = fitted(at.prepare(at.load(first, **options), steps), 2, "als", tol=1e-12)
    own = pd.DataFrame(result.cp.factors[0], result.tensor.modes[0].names())
    np.testing.assert_allclose(result.project(result.tensor).scores, own, atol=1e-4)
    lone = result.project(first[first.patient == "p7"].iloc[::-1], "patient")
    np.testing.assert_allclose(lone.scores.loc["p7"], own.loc["p7"], atol=1e-4)

    later, truth = visits(rng, [f"q{n:02}" for n in range(40)])
    with pytest.warns(UserWarning, match=r"lacks them: 1 in week \(“5”\)"):
        new = result.project(later[later.week < 5].sample(frac=0.95, random_state=0))
    assert agreement(new.scores.sort_index().to_numpy(), truth) > 0.99
    with pytest.raises(at.InputError, match="prepared by itself"):
        result.project(at.prepare(at.load(later, **options), steps))


def test_a_log_goes_on_past_its_range_and_names_strangers(tmp_path, capsys):
    rng, people = np.random.default_rng(5), np.array([f"u{n}" for n in range(12)])
    volumes = rng.integers(40, 400, (16, 2))
    months = pd.date_range("2023-01-01", periods=16, freq="MS") + pd.Timedelta(days=3)
    rows = [
        (*rng.choice(people[6 * team : 6 * team + 6], 2), month)
        for month, counts in zip(months, volumes, strict=True)
        for team, count in enumerate(counts)
        for _ in range(count)
    ]
    rows += [("u0", "u11", months[-1])] * 60 + [("=guest", "u1", months[-2])] * 5
    log, run, out = tmp_path / "mail.csv", tmp_path / "run", tmp_path / "scores.csv"
    pd.DataFrame(rows, columns=["from", "to", "sent"]).to_csv(log, index=False)
    tensor = at.load(log, modes="from,to,sent:month", ranges={"sent": (None, "2023-12-31")})
    fitted(tensor, 2, "apr").save(run)
    command = ["project", str(run), str(log), "--method", "apr", "--rank", "2"]
    assert execute([*command, "--out", str(out), "--json"]) == 0
    answer, table = json.loads(capsys.readouterr().out), pd.read_csv(out, index_col=0)
    assert answer["mode"] == "sent" and "1 in from (“=guest”)" in answer["notes"][0]
    assert [entry["label"] for entry in answer["entries"] if entry["unusual"]] == ["2024-04"]
    assert list(table.index) == ["2024-01", "2024-02", "2024-03", "2024-04"]
    assert agreement(table.iloc[:3, :2].to_numpy(), volumes[12:15]) > 0.999
    assert execute([*command, "--out", str(log)]) == 2
    assert execute(command) == 0
    assert "does not describe 1: “2024-04”" in capsys.readouterr().out


def test_one_file_of_one_spectrum_is_scored(tmp_path):
    samples = spectra(np.random.default_rng(6), 8, "s")[0]
    for sample in samples:
        frame = sample.to_pandas().rename_axis(index=None)
        frame.to_csv(tmp_path / f"{sample['sample'].item()}.csv")
    result = fitted(at.prepare(at.load(tmp_path), ["scale:1"]), 3, "nmu", tol=1e-10)
    new = result.project((tmp_path / "s3.csv").rename(tmp_path / "later.csv"))
    np.testing.assert_allclose(new.scores.loc["later"], result.cp.factors[0][3], atol=1e-3)


def test_a_bare_matrix_an_empty_entry_and_an_unmeasured_one(model):
    later = spectra(np.random.default_rng(7), 3, "new")[0].values
    later[1], later[2] = 0, np.nan
    with pytest.warns(UserWarning, match="Too few cells are known to trust the scores of “3”"):
        new = model.project(later)
    np.testing.assert_allclose(model.project(later[0]).scores.iloc[0], new.scores.iloc[0])
    assert not new.scores.iloc[1].any() and new.scores.iloc[2].isna().all()
    assert not new.unusual.any()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data.assign_coords(em=EMISSION + 3), "None of the 25 entries of em"),
        (lambda data: data.assign_coords(ex=np.arange(240, 370, 13)), "Only 1 of the 10"),
        (lambda data: data.values[:, :20], "em has 25 entries in the model but 20"),
        (lambda data: data.expand_dims(day=2), "has 3 modes .* but the new data has 4"),
    ],
)
def test_other_axes_are_refused(model, change, cause):
    with pytest.raises(at.InputError, match=cause):
        model.project(change(spectra(np.random.default_rng(8), 3, "new")[0]))


def test_a_mode_that_is_held_non_negative_gets_no_negative_scores():
    first = spectra(np.random.default_rng(9), 12, "old")[0]
    later = first[:2].copy(data=[first[0] - 2 * first[1], first[1]])
    free, held = (
        fitted(first, 3, "als", nonnegative=modes).project(later).scores
        for modes in ([], ["sample"])
    )
    assert (free.iloc[0] * free.iloc[1]).min() < 0
    assert held.min(axis=None) == 0 < held.iloc[1].min()


def test_shuffled_days_are_flagged_although_some_old_days_were_odd_too():
    rng, rows = np.random.default_rng(10), mail(0)[0].drop(columns="team")
    days = rows.day.drop_duplicates().sort_values().to_numpy()

    def shuffled(table, chosen):
        table, which = table.copy(), table.day.isin(chosen)
        table.loc[which, "to"] = rng.permutation(table.to[which])
        return table

    first = shuffled(rows[rows.day < days[56]], days[[3, 20, 41]])
    result = fitted(at.load(first, modes="from,to,day:day"), 4, "apr", restarts=1)
    later = shuffled(rows[rows.day >= days[56]], days[[60]])
    later.loc[later.day == days[65], "from"] = "stranger"
    with pytest.warns(UserWarning):
        new = result.project(pd.concat([first, later]))
    assert len(new.scores) == 14
    assert new.answer.endswith("does not describe 1: “2024-03-01”. Not judged: “2024-03-06”.")


def test_a_model_of_an_array_scores_a_table_with_its_labels(model, tmp_path):
    later = spectra(np.random.default_rng(11), 3, "new")[0]
    table = later.to_dataframe("light").reset_index()
    table.sample(frac=1, random_state=0).to_csv(tmp_path / "later.csv", index=False)
    scores = model.project(tmp_path / "later.csv").scores.sort_index()
    np.testing.assert_allclose(scores, model.project(later).scores, rtol=1e-6)
    with pytest.raises(at.InputError, match="give one with the columns sample, em, ex and one"):
        model.project(table.drop(columns="ex"))
    assert list(model.project(later).table({2: "Humic"}))[1:3] == [
        "component 1",
        "component 2: Humic",
    ]


def test_random_and_shuffled_months_of_enron_are_flagged(reference, capsys):
    new_months(0, ["2001-10"], 5)
    assert "real 0 of 3, shuffled 3 of 3, random 3 of 3" in capsys.readouterr().out
