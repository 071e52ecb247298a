PYTHON ?= python3
BIN := .venv/bin
# Both targets start many processes. Under PYTHONDONTWRITEBYTECODE, each would parse the source anew.
BYTECODE := @$(BIN)/python -m compileall -q framework plugins envs

.PHONY: demo test lint

demo: .venv/installed
	$(BYTECODE)
	$(BIN)/bitfreight demo

test: .venv/installed-dev
	$(BYTECODE)
	$(BIN)/python -m tests.compile_first
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]" torch==2.13.0
	touch $@ .venv/installed
