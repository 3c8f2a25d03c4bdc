"""The command line's contract: its JSON, its exit status, and its text."""

import errno
import json
import os
import shlex
import subprocess
import sys
from functools import partial
from unittest.mock import ANY

import numpy as np
import pytest
import tensorly as tl

from autoten_core import __version__, runs, selection
from autoten_core.models.settings import Settings
from autoten_core.runs import Run, status, sweep
from autoten_core.validation import evaluate
from dashboard.cli import commands, execute, terminal
from tests.runs.support import command, counts, snapshot

BRIEF = ["--max-rank", 3, "--restarts", 2, "--max-iter", 20, "--workers", 1]
CHOICE = {"method", "rank", "corcondia", "verdict"}


@pytest.fixture
def autoten(capsys, tmp_path, monkeypatch):
    """Run a command in this process, its fits included; gives the status, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("AUTOTEN_RUNS", str(tmp_path / "runs"))
    monkeypatch.setattr(sweep, "sweep", partial(sweep.sweep, isolated=False))
    np.save("data.npy", counts())

    def call(*arguments):
        return execute([str(argument) for argument in arguments]), *capsys.readouterr()

    return call


@pytest.fixture
def served(monkeypatch):
    """What reaches the server, and the sweeps that were started for it."""
    seen = {"started": []}
    monkeypatch.setattr("dashboard.server.serve", lambda **options: seen.update(options))
    monkeypatch.setattr(runs, "start", lambda run, *where: seen["started"].append((run.id, *where)))
    return seen


def test_run_prints_one_json_object_beside_a_dashboard_py_and_show_agrees(autoten, tmp_path):
    for name in ("dashboard", "numpy"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    process = command("run", "data.npy", *BRIEF, "--out", "out", "--json")
    output, errors = process.communicate(timeout=600)
    assert process.returncode == 0, errors
    answer = json.loads(output)
    assert answer["run"] == str(tmp_path / "out")
    assert answer["tensor"] == {
        "shape": [12, 10, 8],
        "modes": ["axis 1", "axis 2", "axis 3"],
        "nonzeros": np.count_nonzero(counts()),
        "sum": counts().sum(),
        "missing": 0,
        "notes": [],
        "steps": ANY,
    }
    assert {m: [p["rank"] for p in c] for m, c in answer["curves"].items()} == {
        "nmu": [2, 3],
        "apr": [2, 3],
    }
    assert {"corcondia", "raw", "loss", "converged", "heldout"} <= set(answer["curves"]["apr"][0])
    assert set(answer["choices"]) == set(selection.STRATEGIES) - {"bayesian"}
    assert all(set(choice) >= CHOICE for choice in answer["choices"].values())
    assert answer["choice"] == answer["choices"][answer["choice"]["strategy"]]
    weights = [component["weight"] for component in answer["components"]]
    assert (len(weights), weights) == (answer["choice"]["rank"], sorted(weights, reverse=True))
    assert set(answer["components"][0]["top"]["axis 2"][0]) == {"label", "loading"}
    assert json.loads(autoten("show", "out", "--json")[1]) == answer
    for name in ("data.npy", "out"):
        assert json.loads(autoten("inspect", name, "--json")[1]) == answer["tensor"]


def test_run_continues_extends_and_refuses(autoten, tmp_path):
    first = autoten("run", "data.npy", *BRIEF, "--out", "out", "--json")[1]
    before = snapshot(tmp_path / "out" / "points")
    status, output, _ = autoten(
        "run", "out", "--max-rank", 4, "--strategy", "bayesian", "--json", "--workers", 1
    )
    answer = json.loads(output)
    assert (status, answer["choice"]["method"], len(answer["curves"]["nmu"])) == (0, "bayesian", 3)
    assert before.items() < snapshot(tmp_path / "out" / "points").items()
    assert autoten("run", "data.npy", *BRIEF, "--out", "out", "--json")[1] == first
    status, _, errors = autoten("run", "data.npy", *BRIEF, "--seed", 1, "--out", "out")
    assert (status, "seed 0 and not 1" in errors) == (2, True)


def test_every_sweep_flag_reaches_the_run(autoten, tmp_path):
    flags = "--ranks 4,2 --methods apr --restarts 1 --seed 7 --max-iter 5 --tol 0.01 --plain"
    flags += " --kl-form converged --bayesian --no-evidence --workers 1 --rule log-area --json"
    status, output, _ = autoten("run", "data.npy", *flags.split(), "--strategy", "max-rank")
    [run] = runs.list_runs(tmp_path / "runs")
    asked = Settings((2, 4), ("apr",), 1, 7, 5, 0.01, True, "converged", False, True)
    assert run.settings == asked.resolved(run.tensor)
    expected = selection.select(run.points(), "max-rank", "log-area")
    assert (status, json.loads(output)["choice"]["reason"]) == (0, expected.reason)
    assert "NaN" not in output
    assert json.loads(autoten("show", run.id, "--json")[1])["run"] == str(run.folder)


def test_show_and_export_take_a_model_by_hand_and_a_packed_run(autoten, tmp_path):
    autoten("run", "data.npy", *BRIEF, "--out", "out")
    by_hand = ["--method", "apr", "--rank", 2]
    assert autoten("export", "out", "run.zip")[0] == 0
    answer = json.loads(autoten("show", "run.zip", *by_hand, "--top", 2, "--json")[1])
    assert [answer["choice"][key] for key in ("strategy", "method", "rank")] == ["manual", "apr", 2]
    assert [len(component["top"]["axis 1"]) for component in answer["components"]] == [2, 2]
    for suffix in (".npz", ".html", ".xlsx", ".CSV", ".mat"):
        assert autoten("export", "run.zip", f"model{suffix}", *by_hand)[:2] == (0, "")
        assert (tmp_path / f"model{suffix}").stat().st_size > 500
    with np.load("model.npz", allow_pickle=False) as saved:
        rebuilt = tl.cp_to_tensor((saved["weights"], [saved[f"factor_{n}"] for n in range(3)]))
    np.testing.assert_allclose(rebuilt, tl.cp_to_tensor(Run.open("out").model("apr", 2)))
    for arguments, cause in [
        (["show", "out", "--method", "apr"], "both a method and a rank"),
        (["show", "out", "--strategy", "max-rank", *by_hand], "both a method and a rank"),
        (["show", "out", "--method", "apr", "--rank", 9], "rank 9"),
        (["show", "out", "--strategy", "bayesian"], "Bayesian fit"),
        (["export", "out", "model.pdf"], ".html"),
        (["export", "out", "absent/model.npz"], "Cannot write"),
        (["run", "out", "--seed", 3], "--seed has no effect"),
    ]:
        status, output, errors = autoten(*arguments)
        assert (status, output, cause in errors) == (2, "", True), errors


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run absent.csv", "absent.csv"),
        ("run flat.npy", "three modes"),
        ("run data.npy --max-rank 1", "rank of 1"),
        ("run data.npy --ranks 2,x", "--ranks"),
        ("run data.npy --ranks 2 --max-rank 3", "one of them"),
        ("run data.npy --methods svd", "svd"),
        ("run data.npy --strategy best", "best"),
        ("run data.npy --methods apr --strategy loss-plateau", "loss-plateau"),
        ("run data.npy --rule best", "best"),
        ("run data.npy --workers 0", "workers"),
        ("run data.npy --out .", "other files"),
        ("run sample:absent", "choose from sample:"),
        ("show absent", "no run"),
        ("show ~$absent", "no run"),
        pytest.param("show " + "x" * 300, "no run" if os.name == "nt" else "path", id="long name"),
        ("inspect ''", "empty"),
        ("show data.npy", "not a saved run"),
        ("serve --modes a,b,c", "--modes has no effect"),
    ],
)
def test_bad_input_is_one_line_and_status_2(autoten, tmp_path, arguments, cause):
    np.save("flat.npy", np.ones((3, 3)))
    status, output, errors = autoten(*shlex.split(arguments))
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert cause in errors
    assert not (tmp_path / "runs").exists()


def test_an_export_spares_the_data_file_and_leaves_nothing_when_refused(autoten, tmp_path):
    np.savez("data.npz", counts())
    assert autoten("run", "data.npz", *BRIEF, "--methods", "NMU", "--out", "run")[0] == 0
    before = snapshot(tmp_path)
    for name, cause in [("data.npz", "data"), ("m.pdf", ".xlsx"), ("no/m.csv", "Cannot write")]:
        status, _, errors = autoten("export", "run", name)
        assert status == 2 and cause in errors
    assert snapshot(tmp_path) == before


def test_bad_usage_is_status_2(autoten):
    assert [autoten(*words)[0] for words in (["run"], ["fly"], ["--colour"])] == [2, 2, 2]


def test_failures_are_status_1_and_what_was_finished_is_shown(autoten, monkeypatch):
    real = evaluate.evaluate
    monkeypatch.setattr(
        evaluate, "evaluate", lambda *task: np.ones(2**55) if task[2] == 3 else real(*task)
    )
    status, output, errors = autoten("run", "data.npy", *BRIEF, "--out", "out", "--json")
    assert (status, json.loads(output)["state"], "out of memory" in errors) == (1, "failed", True)
    status, _, errors = autoten("show", "out")
    assert (status, "4 of 6 fits" in errors) == (0, True)

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    status, _, errors = autoten("run", "data.npy", *BRIEF)
    assert (status, "disk is full" in errors) == (1, True)


def test_labels_are_printed_as_typed_and_never_steer_the_terminal(autoten, tmp_path):
    labels = ["[red]x[/red]", "[/oops]", ":smile:", "\x1b[2Jgone", "東京"]
    rows = [f"{labels[i % 5]},b{j},c{k}" for i, j, k in np.argwhere(counts())]
    (tmp_path / "log.csv").write_text("\n".join(["[bold]who,b,c", *rows]), encoding="utf-8")
    status, output, _ = autoten("run", "log.csv", "--modes", "1,2,3", *BRIEF)
    assert status == 0
    assert all(text in output for text in [*labels[:3], "\\x1b[2Jgone", "東京", "[bold]who"])
    assert "\x1b" not in output
    assert "[/no]" in autoten("inspect", "log.csv", "--modes", "1,2,[/no]")[2]


def test_the_bar_shows_the_fits_under_way_and_the_time_left(capsys, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    with terminal.sweep_progress() as watch:
        watch(runs.Status("running", 3, 8, "[/a note]", 75, [("apr", 4, 0.5)]))
    output, errors = capsys.readouterr()
    assert not output
    assert all(t in errors for t in ["3 of 8 fits, 0:01:15 left", "CP-APR 4: 50%", "[/a note]"])


def test_serve_is_the_default_and_starts_a_file_but_not_a_stored_run(autoten, served, tmp_path):
    assert autoten()[0] == 0
    assert (served["run"], served["host"], served["open_browser"]) == (None, "127.0.0.1", True)
    assert autoten("--port", 1234, "--no-browser", "--runs", "mine")[0] == 0
    assert (served["port"], served["open_browser"]) == (1234, False)
    assert served["runs_folder"].name == "mine"
    sharing = {"host": "0.0.0.0", "public_url": "https://a.example", "data_folder": tmp_path}
    autoten(*(f"--{name.replace('_', '-')}={value}" for name, value in sharing.items()))
    assert sharing.items() <= served.items()

    autoten("serve", "data.npy", *BRIEF)
    run = served["run"]
    assert (run.folder.parent, run.source) == (tmp_path / "runs", "data.npy")
    autoten("serve", run.folder)
    assert (served["run"].id, served["started"]) == (run.id, [(run.id, 1, None)])
    autoten("serve", run.id, "--max-rank", 5)
    assert (run.settings.ranks[-1], len(served["started"])) == (5, 2)


def test_a_shorter_sweep_in_a_longer_folder_gives_its_own_bayesian_answer(autoten):
    def answer(top, out):
        flags = "--strategy=bayesian", "--methods=nmu", "--json", "--out", out
        found = json.loads(autoten("run", "data.npy", *BRIEF, "--max-rank", top, *flags)[1])
        return found["choice"], found["components"]

    longer, alone = answer(5, "shared"), answer(2, "alone")
    assert (longer[0]["rank"], alone[0]["rank"]) == (3, 2)
    assert answer(2, "shared") == alone
    assert answer(5, "shared") == longer


def test_ctrl_c_says_how_the_sweep_goes_on(autoten, monkeypatch, tmp_path):
    autoten("run", "data.npy", *BRIEF, "--out", "out")
    autoten("export", "out", "out.zip")

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(sweep, "sweep", interrupt)
    assert "the same command continues" in autoten("run", "out")[2]
    assert "on that folder continues" in " ".join(autoten("run", "out.zip")[2].split())
    owner = status.owner(tmp_path / "out", os.getpid(), dedicated=False)
    status.write(tmp_path / "out", {"state": "running", "owner": owner})
    assert "Stopped watching" in autoten("run", "out")[2]


def test_help_imports_nothing_heavy_and_names_every_strategy(autoten):
    script = (
        "import sys; from dashboard.cli import execute; execute(['--help']);"
        "execute(['run', '-h']);"
        "sys.exit(str({'numpy', 'pandas', 'streamlit', 'numba', 'plotly'} & set(sys.modules)))"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ran.stderr == "set()\n"
    names = [*selection.STRATEGIES, *selection.RULES, "inspect", "export", "study"]
    assert not [name for name in names if name not in ran.stdout]
    assert commands.RULE == selection.DEFAULT_RULE
    assert autoten("--version")[:2] == (0, f"autoten {__version__}\n")
