PYTHON ?= python3
VENV ?= .venv
PINS ?= constraints.txt
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet $(PIP_OPTIONS) --constraint $(PINS) --editable

# The tests start hundreds of processes, which share their compiled modules.
TEST = OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses 2 --dist worksteal
DEBIAN_ROOT = [ "$$(id -u)" = 0 ] && grep -qsx ID=debian /etc/os-release

.PHONY: run check test all-tests lint browser debian-packages test-oldest test-installs test-wine bench bench-scale

run: $(VENV)/has-kernels
	$(BIN)/autoten serve $(ARGS)

check: lint $(VENV)/has-kernels
	$(TEST) -m "not slow" --ignore tests/dashboard/browser $(ARGS)

test: lint all-tests

all-tests: browser $(VENV)/has-kernels
	$(TEST) $(ARGS)

lint: $(VENV)/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The tests use a Chromium on the PATH, or else Playwright's own.
browser: debian-packages $(VENV)/has-test
	@command -v chromium-headless-shell >/dev/null || command -v chromium >/dev/null \
		|| $(BIN)/playwright install --with-deps chromium

# Without nginx, the tests behind a proxy are skipped.
debian-packages:
	@{ command -v chromium-headless-shell && PATH="$$PATH:/usr/sbin" command -v nginx; } >/dev/null \
		|| { $(DEBIAN_ROOT) && apt-get update -qq && apt-get install -y -qq --no-install-recommends \
		chromium-headless-shell fonts-dejavu-core fonts-liberation nginx-light; } \
		|| true

# These ask a package index: the pins on five platforms, and installs that resolve for themselves.
test-installs: browser
	AUTOTEN_TEST_INSTALLS=1 $(BIN)/pytest -k "resolve_to_wheels or installed_package" $(ARGS)

# Windows' Python under Wine: a user's day seen from a browser, then the tests that need none.
test-wine: browser
	@command -v wine >/dev/null || { $(DEBIAN_ROOT) && apt-get update -qq && apt-get install -y -qq \
		--no-install-recommends wine wine64 gcc-mingw-w64-x86-64-win32; } || true
	PATH="$(abspath $(BIN)):$$PATH" tests/wine/install
	tests/wine/python -m dashboard.cli compile
	$(BIN)/pytest tests/wine/story.py
	tests/wine/python -m pytest --numprocesses 2 --timeout 600 --ignore tests/dashboard/browser $(ARGS)

test-oldest:
	$(MAKE) VENV=.venv-oldest PINS=constraints-oldest.txt browser
	OMP_NUM_THREADS=1 .venv-oldest/bin/pytest --numprocesses 2 --dist worksteal $(ARGS)

bench: $(VENV)/has-bench browser
	$(BIN)/python -m benchmarks.speed $(ARGS)

bench-scale: $(VENV)/has-app
	$(BIN)/python -m benchmarks.scale $(ARGS)

$(VENV)/has-app: pyproject.toml $(PINS)
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("AutoTen needs Python 3.11 or later; name one, as in: make run PYTHON=python3.12")'
	@echo "Installing into $(VENV). The first time, this takes a minute or two."
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(INSTALL) .
	@touch $@

$(VENV)/has-kernels: $(VENV)/has-app
	$(BIN)/autoten compile
	@touch $@

$(VENV)/has-test $(VENV)/has-bench: $(VENV)/has-%: $(VENV)/has-app
	$(INSTALL) ".[$*]"
	@touch $@
