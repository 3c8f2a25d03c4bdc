"""A program written against release 0.1 (commit 9a6e6d2), which passes there. Never adapt it.

It writes into the working folder, and checks names, types and plain truths, not fitted numbers.
"""

import contextlib
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import tensorly as tl
import xarray as xr
from scipy import io as matlab
from scipy import sparse

import autoten_core as at
from dashboard.cli import execute
from sample_data import SAMPLES

STRATEGIES = "validated best-sum max-quality max-rank bayesian loss-plateau likelihood-plateau"
CURVE = "rank corcondia raw loss converged explained heldout heldout_error agreement degeneracy"
CHOICE = "strategy method rank corcondia verdict answer reason range_too_short"
SUMMARY = "shape modes nonzeros sum missing notes"
LOG = """from,to,time,size
ann,bob,2024-01-05,2
Ann,cy,2024-02-05,3
bob,cy,2024-02-06,4
cy,ann,2024-03-07,5
cy,ann,2024-03-08,6
"""


def autoten(line, status=0):
    with contextlib.redirect_stdout(printed := io.StringIO()):
        assert execute(line.split()) == status, line
    return json.loads(printed.getvalue()) if line.endswith("--json") else printed.getvalue()


def has(thing, names):
    found = thing.__contains__ if isinstance(thing, dict) else lambda name: hasattr(thing, name)
    assert not (lacking := [name for name in names.split() if not found(name)]), lacking


def counts():
    rng = np.random.default_rng(0)
    factors = [rng.gamma(0.5, 3, (size, 2)) for size in (12, 10, 8)]
    return rng.poisson(np.einsum("ir,jr,kr->ijk", *factors)).astype(float)


def tensors():
    has(at, "InputError Result Tensor as_tensor autoten corcondia fit load __version__")
    assert issubclass(at.InputError, ValueError)
    array = counts()
    tensor = at.as_tensor(data=array)
    assert (tensor.shape, tensor.nonzeros, tensor.ndim) == (array.shape, (array > 0).sum(), 3)
    has(tensor, "modes values coords missing notes density signed digest occupied")
    has(tensor.summary(), SUMMARY)
    has(tensor.modes[0], "name size labels kind positions unit numbers take")
    assert len(tensor.modes[0].names()) == 12 and len(tensor.modes[0].names([1, 2])) == 2
    coords, values = tensor.entries()
    assert np.array_equal(array[tuple(coords)], values)
    assert np.array_equal(tensor.totals(axis=0), array.sum(axis=(1, 2)))
    assert tensor.take([np.arange(2)] * 3).shape == (2, 2, 2)
    ones = [np.ones((size, 1)) for size in tensor.compact().shape]
    assert [len(factor) for factor in tensor.expand(ones)] == [12, 10, 8]
    for same in (
        at.Tensor.from_dense(array),
        at.Tensor.from_coords(coords, values, array.shape),
        at.as_tensor(sparse.coo_array(array)),
        at.as_tensor(xr.DataArray(array, dims=list("abc"))),
        at.load(array),
    ):
        assert isinstance(same, at.Tensor) and same.totals(1).sum() == array.sum()
    assert at.as_tensor(np.ma.masked_greater(array, 9)).missing.shape[1] == (array > 9).sum()
    assert list(SAMPLES)[0] == "flights"  # noqa: RUF015
    for key in ("flights", "bikes", "planted", "noise"):
        has(SAMPLES[key], "key title look_for source licence max_rank")
        assert SAMPLES[key].path.is_file()
    assert SAMPLES["planted"].load().shape == (30, 24, 52)


def reading():
    Path("log.csv").write_text(LOG)
    Path("odd.csv").write_bytes(b"a;b;day;v\n\xe6;x;01/02/24;1,5\n;y;02/02/24;2\nz;y;01/03/24;4\n")
    Path("cells.tns").write_text("1 1 1 2\n2 2 2 3\n")
    Path("names.txt").write_text("north\nsouth\n")
    pd.read_csv("log.csv").to_excel("log.xlsx", sheet_name="mail", index=False)
    np.savez("two.npz", first=np.ones((2, 3, 4)), second=np.ones((2, 2, 2)))
    mail = {"modes": "from,to,time:month"}
    odd = {"modes": "a,b,day:month", "value": "v", "fill_down": "a", "layout": "table", "header": 1}
    odd |= {"delimiter": ";", "encoding": "cp1252", "decimal": "comma", "dates": "day-first"}
    for file, options, shape, total in [
        ("log.csv", mail | {"timezone": "UTC"}, (4, 3, 3), 5),
        ("log.csv", mail | {"value": "size", "merge_case": True}, (3, 3, 3), 20),
        ("log.csv", mail | {"ranges": "time=2024-02..", "drop": "from=bob"}, (2, 2, 2), 3),
        ("log.csv", mail | {"busiest": "to=2", "names": "a,b,c"}, (3, 2, 3), 4),
        ("log.csv", mail | {"shared": True, "amounts": "presence"}, (4, 4, 3), 4),
        ("log.csv", mail | {"symmetric": True, "absent": "zero"}, (4, 4, 3), 10),
        ("log.csv", mail | {"amounts": "log", "absent": "missing"}, (4, 3, 3), np.log(24)),
        ("log.xlsx", mail | {"sheet": "mail"}, (4, 3, 3), 5),
        ("odd.csv", odd, (2, 2, 2), 7.5),
        ("cells.tns", {"index_base": 0}, (3, 3, 3), 5),
        ("two.npz", {"variable": "first", "labels": "1=names.txt"}, (2, 3, 4), 24),
    ]:
        flags = " ".join(
            f"--{name.replace('_', '-').replace('ranges', 'range')} {'' if v is True else v}"
            for name, v in options.items()
        )
        tensor, said = at.load(file, **options), autoten(f"inspect {file} {flags} --json")
        has(said, SUMMARY)
        assert tensor.shape == tuple(said["shape"]) == shape, (options, tensor.shape)
        assert np.allclose([tensor.totals(0).sum(), said["sum"]], total), options
        assert all(isinstance(note, str) for note in [*tensor.notes, *said["notes"]])
    assert tensor.modes[0].names() == ["north", "south"]
    framed = at.load(
        pd.read_csv("log.csv"),
        modes=["from", "to", "time:month"],
        ranges={"time": ("2024-02-01", None)},
    )
    assert [mode.name for mode in framed.modes][:2] == ["from", "to"]
    assert framed.nonzeros == 3


def fitting():
    array = counts()
    model = at.fit(array, rank=2, method="apr", seed=0, init=None, max_iter=200, tol=1e-6)
    has(model, "cp loss iterations converged algorithm")
    again = at.fit(tensor=array, rank=2, method="nmu", init=tuple(model.cp), plain=True)
    error = np.linalg.norm(tl.cp_to_tensor(again.cp) - array) / np.linalg.norm(array)
    assert np.isclose(again.loss, error, rtol=1e-3)
    assert at.corcondia(tensor=array, cp=model.cp, loss="kl", kl_form="converged") > 80
    assert at.corcondia(array, tuple(at.fit(array, 2, "als").cp), "frobenius") > 80


def sweeping():
    result = at.autoten(
        counts(),
        max_rank=3,
        methods=["nmu", "apr"],
        strategy="validated",
        rule="two-means",
        restarts=2,
        seed=1,
        max_iter=50,
        tol=1e-5,
        plain=False,
        kl_form="paper",
        evidence=True,
        bayesian=True,
        workers=1,
        scheduler=None,
        out="python",
    )
    has(result, "method rank corcondia verdict answer reason tensor settings points choice rule")
    has(result.choice, f"{CHOICE} explained model_name")
    has(result.settings, "ranks methods restarts seed max_iter tol plain kl_form evidence bayesian")
    has(result.points[0], f"method {CURVE} iterations seconds heldout_parts suits")
    has(dict(result.curves), f"method {CURVE}")
    assert result.verdict in ("good", "fair", "none") and isinstance(result.answer, str)
    weights, factors = result.cp
    assert [f.shape for f in factors] == [(n, result.rank) for n in result.tensor.shape]
    assert list(weights) == sorted(weights, reverse=True)
    for strategy in STRATEGIES.split():
        assert result.select(strategy, rule="log-area").choice.strategy == strategy
    assert result.select(method="nmu", rank=3).cp.rank == 3
    opened = at.Result.open(folder=result.save(folder="saved", name="Saved"))
    assert (opened.method, opened.rank) == (result.method, result.rank)
    few = at.autoten(counts(), ranks=[2], methods="als", evidence=False, plain=True, max_iter=9)
    assert few.curves[["method", "rank"]].to_numpy().tolist() == [["als", 2]]


def commands():
    np.save("counts.npy", counts())
    quick = "--restarts 1 --seed 2 --max-iter 30 --tol 1e-4 --workers 1 --runs kept"
    said = autoten(f"run counts.npy --max-rank 3 {quick} --bayesian --out one --top 2 --json")
    for answer in (said, autoten("show one --strategy validated --rule two-means --top 2 --json")):
        has(answer, "run tensor curves choices choice components state")
        has(answer["tensor"], SUMMARY)
        has(answer["curves"]["apr"][0], CURVE)
        has(answer["choices"], STRATEGIES)
        has(answer["choice"], CHOICE)
        has(answer["components"][0], "weight top")
        assert '"label"' in (top := json.dumps(answer["components"][0]["top"])) and "loading" in top
        assert (answer["state"], answer["choice"]) == ("done", said["choice"])
        assert [point["rank"] for point in answer["curves"]["nmu"]] == [2, 3]
    other = "--ranks 2 --methods nmu,apr --plain --kl-form converged --no-evidence"
    other = autoten(f"run counts.npy {other} {quick} --strategy max-rank --rule log-area --json")
    assert other["curves"]["nmu"][0]["heldout"] is None
    assert autoten(f"show {Path(other['run']).name} --runs kept")
    for suffix in ("html", "xlsx", "csv", "npz", "mat", "zip"):
        autoten(f"export one model.{suffix} --runs kept")
    autoten("export one best.npz --strategy best-sum --rule log-area")
    autoten("export one three.npz --method nmu --rank 3")
    assert autoten("show model.zip --method nmu --rank 3 --json")["choice"]["rank"] == 3
    model = "modes names notes hidden shares method corcondia"
    has(dict(np.load("three.npz")), f"weights factor_0 factor_2 labels_0 labels_2 {model}")
    has(matlab.loadmat("model.mat"), f"lambda U labels {model}")
    columns = "component mode entry label loading name note hidden weight share"
    assert list(pd.read_csv("model.csv"))[:10] == columns.split()
    assert autoten("inspect sample:planted") and autoten("--version").startswith("autoten ")
    autoten("inspect absent.csv", status=2)
    # With --help last, a flag that is gone is a usage error, and nothing starts.
    server = "--port 1 --no-browser --host h --public-url u --data-folder d --runs r --scheduler s"
    autoten(f"serve {server} --modes a,b,c --max-rank 3 --workers 1 --help")
    autoten("run x --scheduler s --modes a,b,c --help")
    autoten("study --trials 1 --seed 1 --cases sparse --workers 1 --out o --json --help")
    autoten("serve --no-such-flag --help", status=2)


PARTS = (tensors, reading, fitting, sweeping, commands)

if __name__ == "__main__":
    for part in PARTS:
        part()
