PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint
demo: .venv/.installed
	$(BIN)/onboard demo $(ARGS)

test: .venv/.developing
	$(BIN)/pytest -n 2 $(ARGS)

lint: .venv/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/.developing: .venv/.installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
