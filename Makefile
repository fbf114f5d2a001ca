PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test crosscheck dressed lint benchmark

run: .venv/run.stamp
	@$(BIN)/evcon

test: .venv/dev.stamp
	$(BIN)/pytest -q -n auto --dist worksteal

crosscheck: .venv/dev.stamp
	$(BIN)/pytest -q -n auto --dist worksteal tests/crosscheck --cases $(or $(CASES),200)

dressed: .venv/dev.stamp
	$(BIN)/pytest -q -n auto --dist worksteal tests/files/test_dressed_*.py --cases $(or $(CASES),1000)

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict evcon screens
	$(BIN)/lint-imports

benchmark: .venv/run.stamp .venv-peers/stamp
	$(BIN)/python -m tests.benchmarks --peers .venv-peers/bin/python $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q evcon screens
	@touch $@

.venv/dev.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python -m compileall -q evcon screens
	@touch $@ .venv/run.stamp

# riskmodels needs pydantic 1, so the peers get an environment of their own.
.venv-peers/stamp:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet riskmodels gen-adequacy
	@touch $@
