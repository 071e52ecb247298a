PYTHON ?= python3
BIN := .venv/bin
PIP_INSTALL := pip install --quiet --disable-pip-version-check
# These targets start many processes. Under PYTHONDONTWRITEBYTECODE, each would parse the source anew.
BYTECODE := @$(BIN)/python -m compileall -q framework plugins envs

.PHONY: demo docs lint test test-long test-lowest test-manual test-quick

demo: .venv/installed
	$(BYTECODE)
	$(BIN)/bitfreight demo

test: TESTS := --dist loadfile -m "not manual and not long"
test-quick: TESTS := --dist loadfile -m "not manual and not long and not slow"
test-long: TESTS := --dist loadfile -m long
test-manual: TESTS := -m manual tests/docs
test test-quick test-long test-manual: .venv/installed-dev
	$(BYTECODE)
	$(BIN)/python -m tests.compile_first
	$(BIN)/pytest --numprocesses 2 $(TESTS)

# Any warning fails the build.
docs: .venv/installed-dev
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet docs build/docs
	@echo "The manual is in build/docs/index.html"

# The lowest versions that pyproject.toml allows. Each Numba has a cache of its own.
test-lowest: export NUMBA_CACHE_DIR := $(CURDIR)/.venv-lowest/compiled
test-lowest: .venv-lowest/installed
	.venv-lowest/bin/python -m tests.lowest.check

.venv-lowest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) -m tests.lowest.pins > .venv-lowest/pins.txt
	.venv-lowest/bin/python -m $(PIP_INSTALL) --editable ".[cluster]" --constraint .venv-lowest/pins.txt
	touch $@

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m $(PIP_INSTALL) --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m $(PIP_INSTALL) --editable ".[dev]" torch==2.13.0
	touch $@ .venv/installed
