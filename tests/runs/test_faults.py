"""Nothing is lost when processes die, disks fill or fits fail."""

import errno
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import psutil
import pytest

from autoten_core import InputError, runs
from autoten_core.data.errors import DiskFullError
from autoten_core.runs import Run, executors, status, stored_points
from autoten_core.runs.sweep import sweep
from autoten_core.validation import evaluate
from benchmarks import faults
from benchmarks.faults import gone, workers_of
from tests.runs.support import (
    ENDLESS,
    QUICK,
    STEADY,
    command,
    contents,
    counts,
    ended,
    finished,
    sparse,
    sweeper,
    until,
)


def test_a_killed_sweep_is_interrupted_leaves_nothing_and_continues(
    tmp_path, unbroken, monkeypatch
):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    run, moments = Run.create(sparse(), STEADY, folder=tmp_path / "run"), random.Random(0)
    for _ in range(2):
        before = len(run.points())
        runs.start(run, workers=1)
        process = sweeper(run)
        until(lambda before=before: len(run.points()) > before)
        time.sleep(moments.uniform(0, 0.03))
        workers, kept = process.children(), run.points()
        process.kill()
        until(lambda family=(process, *workers): gone(family))
        assert workers
        assert Run.open(run.folder).status().state == "interrupted"
        assert set(kept) <= set(run.points())
        assert not list(scratch.iterdir())
    assert sweep(run, 1, isolated=False).state == "done"
    assert contents(run) == unbroken


def test_a_killed_worker_costs_nothing_and_two_workers_equal_one(tmp_path, unbroken):
    run = Run.create(sparse(), STEADY, folder=tmp_path)
    runs.start(run, workers=2)
    process = sweeper(run)
    until(run.points)
    workers = workers_of(process)
    workers[0].kill()
    assert len(workers) == 2
    assert ended(run).state == "done"
    assert "was started again" in run.status().message
    assert gone(workers)
    assert contents(run) == unbroken


def test_a_sweep_outlives_a_killed_server_and_its_compiler_does_not(tmp_path, unbroken):
    run = Run.create(sparse(), STEADY, runs_folder=tmp_path)
    flags = "--runs", tmp_path, "--max-rank", 5, "--workers", 1, "--port", 0, "--no-browser"
    with command("serve", run.id, *flags) as server:
        process = until(lambda: sweeper(run))
        process.suspend()  # Or it might finish before the server is up.
        try:
            assert run.id in server.stdout.readline()
            family = until(lambda: workers_of(server) and server.children())
        finally:
            server.kill()
            process.resume()
    assert ended(run).state == "done"
    until(lambda: gone(family))
    assert contents(run) == unbroken


def test_kills_at_random_moments(monkeypatch, capsys):
    monkeypatch.setattr(faults, "SETTINGS", replace(faults.SETTINGS, ranks=tuple(range(2, 11))))
    assert faults.main(["--kills", "3"]) == 0
    assert "1 of the sweep, 1 of the worker, 1 of the server" in capsys.readouterr().out


def test_a_task_that_keeps_killing_its_worker_fails_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(executors, "ATTEMPTS", 2)
    run = finished(tmp_path, replace(QUICK, methods=("apr",), evidence=False))
    run.extend(4)
    others, ask = set(workers_of(psutil.Process())), executors.Workers._run

    def killing(self, task, progress):
        def kill(_):
            for worker in set(workers_of(psutil.Process())) - others:
                worker.kill()

        return ask(self, task, kill)

    monkeypatch.setattr(executors.Workers, "_run", killing)
    monkeypatch.setattr(Run, "settings", replace(run.settings, max_iter=10**9, tol=0))
    now = sweep(run, 1)
    assert (now.state, now.done, now.total) == ("failed", 3, 4)
    assert "CP-APR at rank 4 failed" in now.message
    assert "out of memory" in now.message
    assert run.status() == now


def test_sweeps_queue_and_stop_leaves_no_process(tmp_path):
    first = Run.create(sparse(), ENDLESS, runs_folder=tmp_path)
    second = Run.create(sparse(1), QUICK, runs_folder=tmp_path)
    runs.start(first, workers=1)
    process = sweeper(first)
    runs.start(Run.open(first.folder), workers=1)
    assert sweeper(first) == process
    assert until(lambda: first.status().active)[0][:2] == ("apr", 1)

    runs.start(second, workers=1)
    until(lambda: second.status().state == "queued")
    assert not workers_of(sweeper(second))
    second.extend(4)

    family = [process, *process.children()]
    assert len(workers_of(process)) == 1
    runs.stop(first)
    assert gone(family)
    assert first.status().state == "stopped"
    assert ended(second) == runs.Status("done", 8, 8)


def test_sweeps_that_take_every_core_queue_across_folders(tmp_path):
    first = Run.create(sparse(), ENDLESS, runs_folder=tmp_path / "a")
    second, modest = (Run.create(sparse(), QUICK, runs_folder=tmp_path / name) for name in "bc")
    runs.start(first)
    try:
        until(lambda: first.status().active)
        runs.start(second)
        until(lambda: second.status().state == "queued")
        assert sweep(modest, 1, isolated=False).state == "done"
        assert second.status().state == "queued"
    finally:
        runs.stop(first)
    assert ended(second).state == "done"


@pytest.mark.skipif(os.name == "nt", reason="sends Ctrl-C to a process group")
def test_two_commands_share_one_sweep_and_ctrl_c_ends_it_all(tmp_path):
    np.save(data := tmp_path / "data.npy", counts())
    line = "run", data, "--out", tmp_path / "run", "--tol", 0, "--max-iter", 10**9, "--workers", 1
    commands = [command(*line, "--no-evidence", "--json", start_new_session=True) for _ in range(2)]
    try:
        for one in commands:
            until(lambda one=one: "0 of 20 fits" in one.stderr.readline() or one.poll())
        run = Run.open(tmp_path / "run")
        until(lambda: run.status().active)
        assert sorted(len(workers_of(one)) for one in commands) == [0, 1]
        owner = sweeper(run)
        workers = workers_of(owner)
        os.killpg(owner.pid, signal.SIGINT)
        for one in commands:
            output, errors = one.communicate(timeout=240)
            assert (one.returncode, output) == (1, "")
            assert "Stopped." in errors
            assert "Traceback" not in errors
        assert gone(workers)
        assert run.status().state == "stopped"
    finally:
        for one in commands:
            if one.poll() is None:
                one.kill()


def test_stop_asks_a_sweep_inside_another_program_and_does_not_kill_it(tmp_path):
    run = Run.create(sparse(), ENDLESS, folder=tmp_path)

    def stop_once_fitting(now):
        if now.active:
            status.stop_sweep(run.folder, timeout=0)

    assert sweep(run, 1, isolated=False, watch=stop_once_fitting).state == "stopped"


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs Linux")
def test_a_full_disk_is_named_and_the_points_survive(tmp_path, unbroken):
    run = Run.create(sparse(), STEADY, folder=tmp_path)
    runs.start(run, workers=1)
    process = sweeper(run)
    until(run.points)
    process.rlimit(psutil.RLIMIT_FSIZE, (1000, 1000))
    now = ended(run)
    assert now.state == "failed"
    assert "the disk is full" in now.message
    assert 0 < now.done < now.total
    assert len(list((tmp_path / "points").iterdir())) == now.done
    sweep(run, 1, isolated=False)
    assert contents(run) == unbroken


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS])
def test_the_cause_is_recorded_even_when_no_new_file_can_be_made(tmp_path, monkeypatch, number):
    run, replace_file = Run.create(sparse(), QUICK, folder=tmp_path / "run"), os.replace

    def refusing(*paths):
        if len(run.points()) >= 2:
            raise OSError(number, os.strerror(number))
        replace_file(*paths)

    monkeypatch.setattr(os, "replace", refusing)
    with pytest.raises(InputError, match=os.strerror(number)) as caught:
        sweep(run, 1, isolated=False)
    assert isinstance(caught.value, DiskFullError) == (number == errno.ENOSPC)
    assert run.status() == runs.Status("failed", 2, 6, str(caught.value))
    for change in (lambda: run.rename("Other"), lambda: run.extend(5)):
        with pytest.raises(InputError, match=os.strerror(number)):
            change()
    with pytest.raises(InputError, match=os.strerror(number)):
        Run.create(sparse(), QUICK, folder=tmp_path / "new")
    monkeypatch.undo()
    assert finished(tmp_path / "new").status().done == 6


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda fitted: np.ones(2**55), "out of memory"),
        (lambda fitted: replace(fitted, weights=fitted.weights * np.nan), "non-finite"),
        (lambda fitted: replace(fitted, point=replace(fitted.point, raw=-np.inf)), "non-finite"),
        (lambda fitted: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_failed_fit_is_named_and_costs_only_its_point(tmp_path, monkeypatch, fault, cause):
    real = evaluate.evaluate

    def faulty(workload, method, rank, *more):
        result = real(workload, method, rank, *more)
        return fault(result) if (method, rank) == ("nmu", 2) else result

    run = Run.create(sparse(), QUICK, folder=tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(evaluate, "evaluate", faulty)
        sweep(run, 1, isolated=False)
    now = run.status()
    assert (now.state, now.done, now.total) == ("failed", 5, 6)
    assert now.message.startswith("CP-NMU at rank 2 failed")
    assert cause in now.message
    assert sweep(run, 1, isolated=False).state == "done"


FAULTY_WORKER = """
import numpy as np
from autoten_core.validation import evaluate

def faulty(workload, method, rank, *more, real=evaluate.evaluate):
    fitted = real(workload, method, rank, *more)
    if rank == 2:
        fitted.weights[:] *= np.nan if method == "nmu" else np.ones(2**55)
    return fitted

evaluate.evaluate = faulty
"""


def test_faults_in_a_worker_process_are_named_and_hide_no_damage(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(FAULTY_WORKER)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    run = Run.create(sparse(), QUICK, folder=tmp_path / "run")
    now = sweep(run, 1)
    assert (now.state, now.done, now.total) == ("failed", 4, 6)
    assert "non-finite" in now.message
    assert "out of memory" in now.message
    (run.folder / "points" / "apr-003.npz").write_bytes(b"")
    assert run.status().message.startswith(f"{now.message} Damaged: CP-APR at rank 3.")


READ_ONLY = """
import subprocess, sys
from autoten_core import runs
from tests.runs.support import ended, sweeper, until

run = runs.Run.open(sys.argv[1])
runs.start(run, workers=1)
process = sweeper(run)
until(run.points)
process.suspend()
subprocess.run(["chmod", "-R", "a-w", run.folder])
process.resume()
print(ended(run).message)
subprocess.run(["chmod", "-R", "u+w", run.folder])
"""


@pytest.mark.skipif(not shutil.which("setpriv"), reason="needs Linux")
def test_a_folder_that_turns_read_only_is_named_and_loses_nothing(tmp_path, unbroken, pytestconfig):
    run = Run.create(sparse(), STEADY, folder=tmp_path)
    bound = [] if os.getuid() else ["setpriv", "--bounding-set=-dac_override"]  # Root, too.
    line = [*bound, sys.executable, "-c", READ_ONLY, tmp_path]
    said = subprocess.check_output(line, text=True, cwd=pytestconfig.rootpath)
    assert "folder is read-only" in said
    assert 0 < len(run.points()) < len(unbroken)
    sweep(run, 1, isolated=False)
    assert contents(run) == unbroken


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("damage", ["empty", "cut", "flipped", "swapped"])
def test_a_damaged_point_is_named_and_computed_again(tmp_path, monkeypatch, damage, large):
    if large:
        monkeypatch.setattr(stored_points, "CHECK_AT_ONCE_BYTES", 0)
    run = finished(tmp_path)
    before, path = contents(run), tmp_path / "points" / "apr-003.npz"
    whole = path.read_bytes()
    at = whole.index(b"factor_2.npy") + 200
    path.unlink()
    path.write_bytes(
        {
            "empty": b"",
            "cut": whole[:-30],
            "flipped": whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :],
            "swapped": (tmp_path / "points" / "apr-002.npz").read_bytes(),
        }[damage]
    )
    with pytest.raises(InputError, match="CP-APR at rank 3 is damaged"):
        run.model("apr", 3)
    assert (run.status().state, run.status().done) == ("interrupted", 5)
    assert "CP-APR at rank 3" in run.status().message
    assert "CP-APR at rank 3" in sweep(run, 1, isolated=False).message
    assert contents(run) == before


def test_only_the_very_process_counts_as_a_live_sweep(tmp_path):
    run = Run.create(sparse(), QUICK, folder=tmp_path)
    ours, file = status.owner(tmp_path, os.getpid(), dedicated=False), tmp_path / "status.json"

    def state(**changes):
        file.write_text(json.dumps({"state": "running", "owner": ours | changes}))
        return run.status().state

    assert state() == "running"
    assert state(born=ours["born"] + 3600) == "running"  # The clock was set.
    assert state(born=1.0, born_after_boot=-9.0) == "interrupted"  # The number was reused.
    assert state(folder=0) == "interrupted"  # The folder is a copy.
    assert state(host="another", born=ours["born"] + 0.5) == "running"
    for skew in (-2, 2):
        os.utime(file, (0, time.time() + skew * status.SILENCE_SECONDS))
        assert run.status().state == "interrupted"
    file.write_text("{")
    assert run.status().state == "stopped"


def test_a_sweep_behind_windows_launcher_names_itself_as_the_one_to_stop(tmp_path, monkeypatch):
    run, named = Run.create(sparse(), ENDLESS, folder=tmp_path), []

    def look_and_stop(_):
        named.append(sweeper(run).pid)
        (tmp_path / status.STOP_FILE).touch()

    waiting = [sys.executable, "-c", "import sys; sys.stdin.read()"]
    with subprocess.Popen(waiting, stdin=subprocess.PIPE) as launcher:
        monkeypatch.setattr(os, "getppid", lambda: launcher.pid)
        claim = status.owner(tmp_path, launcher.pid, dedicated=True)
        status.write(tmp_path, status.starting(claim))
        now = sweep(run, 1, isolated=False, dedicated=True, watch=look_and_stop)
    assert (now.state, set(named)) == ("stopped", {os.getpid()})
