PYTHON ?= python3
VENV ?= .venv
PINS ?= constraints.txt
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --constraint $(PINS) --editable

.PHONY: run test lint browser debian-chromium test-oldest bench bench-scale

run: $(VENV)/has-app
	$(BIN)/autoten serve $(ARGS)

test: lint browser
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist worksteal $(ARGS)

lint: $(VENV)/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The tests use a Chromium on the PATH, or else Playwright's own.
browser: debian-chromium $(VENV)/has-test
	@command -v chromium >/dev/null || $(BIN)/playwright install --with-deps chromium

debian-chromium:
	@command -v chromium >/dev/null \
		|| { [ "$$(id -u)" = 0 ] && grep -qsx ID=debian /etc/os-release \
			&& apt-get update -qq && apt-get install -y -qq chromium; } \
		|| true

test-oldest:
	$(MAKE) VENV=.venv-oldest PINS=constraints-oldest.txt browser
	OMP_NUM_THREADS=1 .venv-oldest/bin/pytest --numprocesses 2 --dist worksteal $(ARGS)

bench: $(VENV)/has-bench
	$(BIN)/python -m benchmarks.speed $(ARGS)

bench-scale: $(VENV)/has-app
	$(BIN)/python -m benchmarks.scale $(ARGS)

$(VENV)/has-app: pyproject.toml $(PINS)
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("AutoTen needs Python 3.11 or later; name one, as in: make run PYTHON=python3.12")'
	@echo "Installing into $(VENV). The first time, this takes a minute or two."
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(INSTALL) .
	@touch $@

$(VENV)/has-test $(VENV)/has-bench: $(VENV)/has-%: $(VENV)/has-app
	$(INSTALL) ".[$*]"
	@touch $@
