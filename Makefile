PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
PYTEST := $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile

.PHONY: run test test-slow test-lowest pins lint bench

run: .venv/installed
	@$(BIN)/alm run portfolios/composite

test: .venv/installed-dev
	$(PYTEST) -m "not slow"

test-slow: .venv/installed-dev
	$(PYTEST) -m slow

# Another numba needs a cache of its own. Old libraries may call what newer ones have deprecated.
test-lowest: $(LOWEST)/installed
	NUMBA_CACHE_DIR=$(CURDIR)/$(LOWEST)/compiled $(LOWEST)/bin/pytest -W ignore::DeprecationWarning \
		tests/test_each_command.py tests/alm/studies/test_workers.py -k "each_command or local_digits"

pins: .venv/installed-dev
	$(BIN)/python -m tests.pins

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks.reference_job
	$(BIN)/python -m benchmarks.scenarios
	$(BIN)/python -m benchmarks.reserving
	$(BIN)/python -m benchmarks.studies

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch .venv/installed $@

.venv/installed-bench: .venv/installed-dev
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev,bench]"
	@touch $@

$(LOWEST)/installed: pyproject.toml tools/lowest_versions.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python tools/lowest_versions.py cluster parquet > $(LOWEST)/requirements.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
		--requirement $(LOWEST)/requirements.txt --editable . pytest
	@touch $@
