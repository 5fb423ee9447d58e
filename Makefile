# `make run` and `make test` set up what they need, in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-slow lint bench

run: .venv/installed
	$(BIN)/sfem run benchmarks/table1-a-as-printed.toml

test: .venv/installed-test
	@.ci/system-packages gmsh
	$(BIN)/pytest -n auto -m "not slow"

test-slow: .venv/installed-test
	@.ci/system-packages gmsh calculix browser
	$(BIN)/pytest -n auto -m slow

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-test .venv/installed-bench
	@.ci/system-packages gmsh calculix
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sfem needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e ".[$*]"
	@touch $@
