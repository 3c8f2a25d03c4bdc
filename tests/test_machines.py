"""Other people's machines: drives without locks, Windows' files, changing names, damaged caches."""

import errno
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import tomllib
from pathlib import Path

import pytest
from filelock import Timeout

import autoten_core
from autoten_core import runs
from autoten_core.fitting import cache
from autoten_core.runs import Run, files, status
from autoten_core.system import locks
from tests.runs.support import ENDLESS, QUICK, finished, sparse, sweeper

ROOT = Path(__file__).parents[1]
posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX")


@posix
@pytest.mark.slow
def test_a_drive_without_locks_holds_runs_and_still_excludes(tmp_path, monkeypatch):
    import fcntl

    (drive := tmp_path / "drive").mkdir()
    monkeypatch.setenv("XDG_CACHE_HOME", str(drive))
    real, refused = fcntl.flock, []

    def flock(descriptor, operation):
        if any(os.path.samestat(os.fstat(descriptor), p.stat()) for p in drive.rglob("*.lock")):
            refused.append(operation)
            raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))
        real(descriptor, operation)

    monkeypatch.setattr(fcntl, "flock", flock)
    run = finished(drive / "run")
    run.rename("On the drive")
    assert refused and run.name == "On the drive"
    with run.editing(), pytest.raises(Timeout):
        locks.file_lock(run.folder / ".autoten.lock").acquire(timeout=0)


@posix
def test_a_temporary_folder_that_others_can_write_to_is_not_trusted(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (first := locks.private_folder()).chmod(0o777)
    assert first != locks.private_folder() == locks.private_folder()


def test_a_file_that_windows_holds_for_a_while_is_replaced_all_the_same(tmp_path, monkeypatch):
    real, refusals = os.replace, [PermissionError(errno.EACCES, "in use")] * 3

    def replace(*paths):
        if refusals:
            raise refusals.pop()
        real(*paths)

    monkeypatch.setattr(files, "WINDOWS", True)
    monkeypatch.setattr(os, "replace", replace)
    files.write_json(tmp_path / "a.json", 1)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("a.json", "1")]


def test_a_reader_and_a_writer_of_the_status_never_trip_each_other(tmp_path):
    status.write(tmp_path, {"state": "done"})

    def write():
        for count in range(100):
            files.write_json(tmp_path / status.FILE, {"state": "done", "n": count}, durable=False)

    (writer := threading.Thread(target=write)).start()
    while writer.is_alive():
        assert status.read(tmp_path)["state"] == "done"
        writer.join(0.001)
    assert status.read(tmp_path)["n"] == 99


def test_a_run_whose_data_is_in_use_is_packed_opened_and_deleted_whole(tmp_path):
    run = Run.create(sparse(), QUICK, runs_folder=tmp_path)
    copy = runs.unpack(run.pack(), tmp_path)
    held = run.tensor, copy.tensor
    run.delete()
    copy.delete()
    assert not list(tmp_path.iterdir())
    assert held[0].values.sum() == held[1].values.sum() == sparse().values.sum()


@pytest.mark.slow
def test_a_live_sweep_stays_ours_when_the_host_name_changes(tmp_path, monkeypatch):
    run = Run.create(sparse(), ENDLESS, folder=tmp_path)
    runs.start(run, workers=1)
    try:
        process = sweeper(run)
        monkeypatch.setattr(socket, "gethostname", lambda: "on-another-network")
        monkeypatch.setattr(status, "SILENCE_SECONDS", 0)  # The laptop has slept, too.
        assert run.status().live and sweeper(run) == process
    finally:
        runs.stop(run)
    assert run.status().state == "stopped"


KERNEL = """
import numpy as np
from autoten_core.fitting.kernels import stable_order
print(stable_order(np.arange(3, dtype=np.uint32), np.array([2, 0, 1], np.int32), 3),
      sum(stable_order.stats.cache_hits.values()))
"""


@pytest.fixture
def install(tmp_path):
    """A copy of the package, and a call that says whether a kernel then came from the cache."""
    package = tmp_path / "autoten_core"
    shutil.copytree(Path(autoten_core.__file__).parent, package, ignore=lambda *_: ["__pycache__"])

    def from_cache(**environment):
        environment = os.environ | {"PYTHONPATH": "", "NUMBA_CACHE_DIR": ""} | environment
        line = [sys.executable, "-c", KERNEL]
        said = subprocess.check_output(line, cwd=tmp_path, env=environment, text=True)
        return {"[1 2 0] 0": False, "[1 2 0] 1": True}[said.strip()]

    return package / "fitting", from_cache


@pytest.mark.slow
def test_a_damaged_or_stale_cache_is_compiled_again(install):
    fitting, from_cache = install
    assert not from_cache()
    # An empty file, as a power cut leaves it; then a pickle that names a module of another version.
    for suffix, content in (("nbc", b""), ("nbi", b"cgone\nRow\n.")):
        [file] = fitting.glob(f"__pycache__/*stable_order*.{suffix}")
        file.write_bytes(content)
        assert not from_cache()
    assert from_cache()
    with (fitting / "registers.py").open("a") as inlined:
        inlined.write("# changed\n")
    assert not from_cache()


def test_without_numbas_cache_classes_a_kernel_has_the_ordinary_cache(monkeypatch):
    def double(number):
        return 2 * number

    monkeypatch.setitem(sys.modules, "numba.core.caching", None)
    compiled = cache.cached()(double)
    assert compiled.stats.cache_path
    assert compiled(2) == 4


COMPILED_LATE = """
import autoten_core as at
from autoten_core.fitting import core_walk, kernels, panels, poisson_kernels, splitting
from autoten_core.runs.compiling import compile_default
from sample_data import SAMPLES

def compiled():
    modules = core_walk, kernels, panels, poisson_kernels, splitting
    found = [each for module in modules for each in vars(module).values()]
    return {(f.__name__, types) for f in found for types in getattr(f, "signatures", ())}

compile_default()
ahead = compiled()
at.autoten(SAMPLES["planted"].load(), workers=1)
print(len(ahead) > 0, *(compiled() - ahead))
"""


@pytest.mark.slow
def test_a_default_sweep_needs_no_kernel_beyond_those_compiled_ahead():
    said = subprocess.check_output([sys.executable, "-c", COMPILED_LATE], cwd=ROOT, text=True)
    assert said.strip() == "True"


@posix
@pytest.mark.slow
def test_with_a_read_only_install_and_home_the_cache_is_temporary(install, tmp_path):
    fitting, from_cache = install
    # A file in a folder's place refuses even root.
    (fitting / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    nowhere = {"HOME": str(home), "XDG_CACHE_HOME": str(home), "TMPDIR": str(tmp_path)}
    assert [from_cache(**nowhere), from_cache(**nowhere)] == [False, True]


def test_numba_whose_code_generator_we_extend_is_bounded_to_the_tested_version():
    pins = (ROOT / "constraints.txt").read_text()
    major, minor = re.search(r"^numba==(\d+)\.(\d+)", pins, re.MULTILINE).groups()
    required = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert next(line for line in required if line.startswith("numba")).endswith(
        f",<{major}.{int(minor) + 1}"
    )


@pytest.mark.slow
@pytest.mark.skipif(not os.environ.get("AUTOTEN_TEST_INSTALLS"), reason="see `make test-installs`")
@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13"])
@pytest.mark.parametrize(
    "platform",
    [
        "x86_64-pc-windows-msvc",
        "x86_64-apple-darwin",
        "aarch64-apple-darwin",
        "x86_64-manylinux_2_28",
        "aarch64-manylinux_2_28",
    ],
)
def test_the_pins_resolve_to_wheels(platform, python):
    line = "-m uv pip compile pyproject.toml -c constraints.txt --only-binary :all:"
    line += " --extra dask --extra compression --extra spss"
    line += f" --native-tls --python-platform {platform} --python-version {python}"
    done = subprocess.run([sys.executable, *line.split()], cwd=ROOT, capture_output=True, text=True)
    assert "numba==" in done.stdout, done.stderr
