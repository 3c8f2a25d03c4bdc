"""What a run folder keeps, what it refuses, and how it travels."""

import io
import json
import os
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from autoten_core import InputError, runs, selection
from autoten_core.data import limits
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.runs import Annotation, Run, folders
from autoten_core.runs.sweep import sweep
from tests.runs.support import QUICK, contents, counts, finished, snapshot, sparse


def labelled(north=60.0):
    array = counts(shape=(4, 3, 5))
    array[0, 0, 0] = np.nan
    names = np.array(["NA", "007", "=1+1", "東京 \ud83d"], dtype=object)
    modes = [
        Mode("who", 4, names),
        Mode("where", 3, kind="place", positions=np.array([[north, 10], [1, 2], [np.nan] * 2])),
        Mode("when", 5, kind="time", positions=np.arange(5).astype("datetime64[s]"), unit="1s"),
    ]
    return Tensor.from_dense(array, modes, ["A note."])


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    run = finished(tmp_path_factory.mktemp("done"), tensor=labelled(), name="Shops")
    run.annotate("apr", 2, 1, Annotation("Night", "<b>as typed</b>", True))
    return run


@pytest.mark.parametrize("tensor", [labelled(), sparse()])
def test_the_tensor_comes_back_whole_and_mapped(tmp_path, tensor):
    stored = Run.open(Run.create(tensor, QUICK, folder=tmp_path).folder).tensor
    assert (stored.digest, stored.notes) == (tensor.digest, tensor.notes)
    assert isinstance(stored.values.base, np.memmap) != (os.name == "nt")
    assert stored is Run.open(tmp_path).tensor
    for found, mode in zip(stored.modes, tensor.modes, strict=True):
        assert (found.kind, found.unit) == (mode.kind, mode.unit)
        np.testing.assert_array_equal(found.positions, mode.positions)


def test_models_have_the_full_shape(done):
    assert [(p.method, p.rank) for p in done.points()] == [
        (method, rank) for rank in (1, 2, 3) for method in ("nmu", "apr")
    ]
    factors = done.model("nmu", 3).factors
    assert [factor.shape for factor in factors] == [(4, 3), (3, 3), (5, 3)]
    assert factors[0].any(axis=1).tolist() == [True, False, True, True]
    with pytest.raises(InputError, match="no nmu model of rank 4"):
        done.model("nmu", 4)


def test_the_same_data_and_settings_give_the_same_run(tmp_path):
    def create(tensor=None, name="One", **changes):
        wanted = replace(QUICK, **changes)
        return Run.create(tensor or labelled(), wanted, runs_folder=tmp_path, name=name)

    with ThreadPoolExecutor(4) as tabs:
        [first] = {run.id for run in tabs.map(lambda _: create(), range(4))}
    assert create(name="Another name", methods=("apr", "nmu")).id == first
    assert create(ranks=(2, 3, 4), bayesian=True).id == first
    assert runs.find_run(tmp_path, first).settings.ranks == (2, 3, 4)
    others = [create(seed=1), create(sparse()), create(labelled(north=61.0)), create()]
    assert others[-1].settings.ranks == (2, 3)
    assert [run.id for run in runs.list_runs(tmp_path)] == [r.id for r in others[::-1]] + [first]


def test_a_maximum_rank_never_continues_a_run_that_may_climb_past_it(tmp_path):
    automatic = Run.create(labelled(), replace(QUICK, ranks=()), runs_folder=tmp_path)
    given = Run.create(labelled(), replace(QUICK, ranks=tuple(range(2, 11))), runs_folder=tmp_path)
    assert automatic.settings.ranks == given.settings.ranks
    assert automatic.settings.automatic and not given.settings.automatic


def test_an_extended_run_equals_a_longer_one_and_keeps_its_points(tmp_path):
    run = finished(tmp_path / "extended", replace(QUICK, bayesian=True))
    before = snapshot(run.folder / "points")
    run.extend(4)
    assert run.status() == runs.Status("stopped", 7, 9)
    sweep(run, 1, isolated=False)
    assert before.items() <= snapshot(run.folder / "points").items()
    bayesian = selection.select(run.points(), "bayesian")
    assert bayesian.point.upper_bound == 3 and "its 3 components" in bayesian.reason
    run.extend(bayesian=True)
    sweep(run, 1, isolated=False)
    longer = finished(tmp_path / "longer", replace(QUICK, ranks=(2, 3, 4), bayesian=True))
    assert contents(run) == contents(longer)
    with pytest.raises(InputError, match="rank of 999"):
        run.extend(999)


def test_the_bayesian_limit_is_checked_before_the_sweep(tmp_path, monkeypatch):
    run = Run.create(labelled(), replace(QUICK, bayesian=True), folder=tmp_path / "run")
    monkeypatch.setattr("autoten_core.validation.bayesian_limit.MAX_COVARIANCE_NUMBERS", 120)
    run.extend(4)
    assert (run.settings.ranks, run.settings.bayesian) == ((2, 3, 4), True)
    with pytest.raises(InputError, match="limit of 120"):
        run.extend(bayesian=True)
    with pytest.raises(InputError, match="limit of 120"):
        Run.create(labelled(), replace(run.settings, bayesian_bound=4), folder=tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_a_folder_with_anything_else_is_refused_and_left_untouched(tmp_path):
    Run.create(sparse(), QUICK, folder=tmp_path / "run")
    (tmp_path / "mine" / "tensor").mkdir(parents=True)
    (tmp_path / "foreign").mkdir()
    (tmp_path / "foreign" / "run.json").write_text('{"steps": 3}')
    (tmp_path / "file").write_text("text")
    before = snapshot(tmp_path)
    for folder, tensor, wanted, cause in [
        ("run", sparse(1), QUICK, "other data"),
        ("run", sparse(), replace(QUICK, seed=5), "seed 0 and not 5"),
        ("mine", sparse(), QUICK, "other files"),
        ("foreign", sparse(), QUICK, "run.json"),
        ("file", sparse(), QUICK, "is a file"),
        ("file/below", sparse(), QUICK, "Cannot write"),
    ]:
        with pytest.raises(InputError, match=cause):
            Run.create(tensor, wanted, folder=tmp_path / folder)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("dense", [True, False])
def test_a_run_that_took_periods_for_plain_names_is_still_continued(tmp_path, dense):
    def tensor(array, when):
        modes = [Mode("who", 4), Mode("what", 3), when]
        if dense:
            return Tensor.from_dense(array, modes)
        return Tensor.from_coords(np.nonzero(array), array[np.nonzero(array)], array.shape, modes)

    array, order = counts(shape=(4, 3, 3)), [1, 2, 0]
    array[0, 0, 0] = np.nan
    names = np.array(["Feb-24", "Mar-24", "Jan-24"], dtype=object)
    plain = tensor(array[..., order], Mode("when", 3, names))
    starts = np.arange("2024-01", "2024-04", dtype="datetime64[M]").astype("datetime64[s]")
    when = Mode("when", 3, names[np.argsort(order)], "time", starts, "month")
    Run.create(plain, QUICK, folder=tmp_path)

    assert Run.create(tensor(array, when), QUICK, folder=tmp_path).tensor.digest == plain.digest
    for other in (tensor(array[..., order], when), tensor(array, replace(when, name="month"))):
        with pytest.raises(InputError, match="other data"):
            Run.create(other, QUICK, folder=tmp_path)


def test_a_creation_that_was_killed_is_taken_up_again(tmp_path):
    (tmp_path / folders.UNFINISHED).touch()
    (tmp_path / "tensor").mkdir()
    (tmp_path / "tensor" / "values.npy").write_bytes(b"half")
    assert Run.create(sparse(), QUICK, folder=tmp_path).tensor.digest == sparse().digest


def test_damaged_data_is_named_and_mended_from_the_original(tmp_path):
    run = finished(tmp_path)
    before, path = contents(run), tmp_path / "tensor" / "values.npy"
    damaged = path.read_bytes()[:-1] + b"\x01"
    path.unlink()
    path.write_bytes(damaged)
    with pytest.raises(InputError, match=r"data stored in .* is damaged"):
        run.model("nmu", 2)
    assert contents(Run.create(sparse(), QUICK, folder=tmp_path)) == before


def test_names_notes_and_deletion(tmp_path):
    run = Run.create(sparse(), QUICK, runs_folder=tmp_path, name="../../elsewhere")
    assert run.folder.parent == tmp_path
    run.rename(" Q3 *mail* ")
    with ThreadPoolExecutor(4) as tabs:
        list(tabs.map(lambda n: run.annotate("nmu", 9, n, Annotation(f"C{n}")), range(8)))
    again = runs.find_run(tmp_path, run.id)
    assert again.name == "Q3 *mail*"
    assert again.annotations("nmu", 9) == {n: Annotation(f"C{n}") for n in range(8)}
    assert again.annotations("apr", 9) == {}
    run.delete()
    with pytest.raises(InputError, match="deleted"):
        again.rename("Late")
    assert not list(tmp_path.iterdir())


def test_deleting_a_run_spares_the_users_own_files(tmp_path):
    run = finished(tmp_path)
    (tmp_path / "talk.html").write_text("mine")
    run.delete()
    assert [path.name for path in tmp_path.iterdir()] == ["talk.html"]


def test_a_name_cannot_lead_outside_the_runs_folder(tmp_path):
    outside = Run.create(sparse(), QUICK, folder=tmp_path / "outside")
    (inside := outside.folder / "runs").mkdir()
    (inside / "link").symlink_to(outside.folder)
    for name in ["..", "../../outside", str(outside.folder), "link", "", ".", "a\0b", "x" * 999]:
        with pytest.raises(InputError, match="There is no run"):
            runs.find_run(inside, name)
    assert runs.list_runs(inside) == runs.list_runs(tmp_path / "absent") == []


def test_a_packed_run_opens_elsewhere_and_overwrites_nothing(done, tmp_path):
    first, second = (runs.unpack(done.pack(), tmp_path) for _ in range(2))
    assert first.id != second.id
    assert (first.name, first.status().state) == ("Shops", "done")
    assert contents(first) == contents(done)
    assert first.annotations("apr", 2) == {1: Annotation("Night", "<b>as typed</b>", True)}


def test_the_last_choice_travels_and_its_damage_is_harmless(tmp_path):
    run = Run.create(sparse(), QUICK, folder=tmp_path / "run")
    run.remember({"method": "apr", "rank": "3", "view": "a key"})
    assert runs.unpack(run.pack(), tmp_path).last_choice() == {"method": "apr", "rank": "3"}
    for damage in ("{", "3", '["rank"]'):
        (run.folder / "choice.json").write_text(damage)
        assert run.last_choice() == {}
    run.delete()
    assert not run.folder.exists()


def test_a_run_does_not_say_where_its_files_were(tmp_path):
    home = tmp_path / "private"
    tensor = replace(sparse(), notes=())
    run = finished(tmp_path / "run", tensor=tensor, source=str(home / "log.csv"))
    assert (run.name, run.source) == ("log.csv", "log.csv")
    with zipfile.ZipFile(io.BytesIO(run.pack())) as archive:
        assert not [n for n in archive.namelist() if tmp_path.name.encode() in archive.read(n)]


def repacked(run, changes):
    with zipfile.ZipFile(io.BytesIO(run.pack())) as archive:
        members = {name: archive.read(name) for name in archive.namelist()} | changes
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_an_archive_cannot_write_outside_its_folder(done, tmp_path):
    names = ["../escaped", str(tmp_path / "escaped"), "points/../../../escaped", "status.json"]
    run = runs.unpack(repacked(done, dict.fromkeys(names, b"{}")), tmp_path / "runs")
    assert not [path for path in tmp_path.rglob("*") if path.name in ("escaped", "status.json")]
    assert contents(run) == contents(done)


def test_bad_archives_are_refused_and_leave_nothing(done, tmp_path, monkeypatch):
    stored = json.loads((done.folder / "run.json").read_text())
    strange = stored | {"settings": stored["settings"] | {"methods": ["../../x"]}}
    flaws = {"modes": None}, {"modes": ["one"]}, {"shape": ["a", "b", "c"]}, {"notes": [1]}
    summaries = [stored | {"summary": stored["summary"] | flaw} for flaw in flaws]
    for packed, cause in [
        (b"not a zip", "not a saved run"),
        (done.pack()[:-200], "cut off"),
        (repacked(done, {"run.json": json.dumps({"format": 4})}), "newer AutoTen .format 4"),
        (repacked(done, {"run.json": json.dumps(strange)}), "damaged"),
        *((repacked(done, {"run.json": json.dumps(odd)}), "damaged") for odd in summaries),
        (repacked(done, {"tensor/values.npy": b""}), "damaged"),
        (tmp_path / "absent.zip", "Cannot read"),
    ]:
        with pytest.raises(InputError, match=cause):
            runs.unpack(packed, tmp_path)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="limit of 1,000"):
        runs.unpack(done.pack(), tmp_path)
    assert not list(tmp_path.iterdir())


def test_indices_outside_the_shape_never_reach_the_kernels(tmp_path):
    with pytest.raises(InputError, match="damaged"):
        Run.create(replace(sparse(), coords=sparse().coords + 1), QUICK, folder=tmp_path).tensor  # noqa: B018


@settings(derandomize=True, deadline=None, max_examples=80)
@given(data=st.data())
def test_any_damage_gives_the_right_answer_or_an_input_error(done, tmp_path_factory, data):
    with zipfile.ZipFile(io.BytesIO(done.pack())) as archive:
        name = data.draw(st.sampled_from([None, *archive.namelist()]))
        whole = archive.read(name) if name else done.pack()
    at = data.draw(st.integers(0, 999)) * len(whole) // 1000
    rest = data.draw(st.sampled_from([b"", whole[at + 1 :]]))
    damaged = whole[:at] + data.draw(st.binary(max_size=1)) + rest
    try:
        packed = repacked(done, {name: damaged}) if name else damaged
        run = runs.unpack(packed, tmp_path_factory.mktemp("damaged"))
        assert run.status().done == len(run.points())
        run.annotations("apr", 2)
        found = contents(run)
    except InputError:
        return
    assert run.tensor.digest == done.tensor.digest
    expected = contents(done)
    assert all(point in expected for point in found)


def test_reading_runs_imports_no_compiler(done):
    script = (
        "import sys; from autoten_core.runs import Run; run = Run.open(sys.argv[1]); "
        "run.status(); run.model('apr', 2); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, done.folder]).returncode == 0


def test_values_that_another_processor_rounded_otherwise_continue_the_run(tmp_path):
    logs = np.log1p(counts())
    first = Run.create(Tensor.from_dense(logs), QUICK, folder=tmp_path)
    rounded = Tensor.from_dense(np.where(logs > 1, np.nextafter(logs, 9), logs))
    assert rounded.digest != first.tensor.digest
    assert Run.create(rounded, QUICK, folder=tmp_path).digest == first.digest
    with pytest.raises(InputError, match="other data"):
        Run.create(Tensor.from_dense(logs * (1 + 1e-9)), QUICK, folder=tmp_path)


def test_a_run_whose_data_is_damaged_is_not_packed(tmp_path):
    run = Run.create(sparse(), QUICK, folder=tmp_path)
    values = tmp_path / "tensor" / "values.npy"
    content = values.read_bytes()
    values.unlink()
    values.write_bytes(content[:-1] + b"\x01")
    os.utime(values, (0, 0))
    with pytest.raises(InputError, match=r"data stored in the run .* is damaged"):
        run.pack()
