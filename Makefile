PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint lowest mutants
demo: .venv/.installed
	$(BIN)/onboard demo $(ARGS)

test: .venv/.developing
	$(BIN)/pytest -n 2 $(ARGS)

lint: .venv/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

mutants: .venv/.developing
	$(BIN)/pip install --quiet --constraint constraints.txt mutmut==3.10.0
	$(BIN)/mutmut run $(ARGS)
	$(BIN)/mutmut results

# Proves the lower bounds in pyproject.toml: each dependency at exactly its bound, then the main commands.
LOWEST := .venv-lowest
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -n 's/.*"\([a-z]\+\)>=\([0-9.]*\)".*/\1==\2/p' pyproject.toml > $(LOWEST)/bounds.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/bounds.txt '.[mavlink]'
	$(LOWEST)/bin/onboard --help > /dev/null
	$(LOWEST)/bin/onboard sim head-on --sensors radar --record --out $(LOWEST)/run
	$(LOWEST)/bin/onboard replay $(LOWEST)/run --to 30 --out $(LOWEST)/replay
	$(LOWEST)/bin/onboard report $(LOWEST)/run
	$(LOWEST)/bin/onboard sim head-on --config config/ardupilot.yaml --out $(LOWEST)/ardupilot
	$(LOWEST)/bin/onboard demo --duration 10 --set console.listen=127.0.0.1:0 --out $(LOWEST)/demo

.venv/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/.developing: .venv/.installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
