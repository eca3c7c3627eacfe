PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench soak fuzz search mutate bytecode kernels collect

demo: $(VENV)/.run
	$(BIN)/rtaraim demo $(ARGS)

# tests/schedule.py has the order of the files and the number of workers.
test: $(VENV)/.test
	$(MAKE) --no-print-directory --jobs 2 kernels lint
	$(BIN)/pytest -n auto --dist loadfile --no-loadscope-reorder $(ARGS)

kernels: $(VENV)/.test bytecode
	$(BIN)/python -m tests.kernels

# Leaves the bytecode of all that the tests import, so that not every worker compiles it.
collect: $(VENV)/.test
	$(BIN)/pytest --collect-only -qqq

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.test $(VENV)/.bench bytecode
	$(BIN)/python -m benchmarks $(ARGS)

soak: $(VENV)/.test bytecode
	$(BIN)/python -m tests.endurance.soak $(ARGS)

# RUNS stories of each kind, from SEED
search: $(VENV)/.test bytecode
	RTARAIM_SEARCH_RUNS=$(or $(RUNS),10000) RTARAIM_SEARCH_SEED=$(or $(SEED),3) \
		$(BIN)/pytest -n auto --timeout 0 tests/search $(ARGS)

fuzz: $(VENV)/.test $(VENV)/.fuzz
	$(BIN)/python -m tests.endurance.fuzz $(ARGS)

mutate: $(VENV)/.test $(VENV)/.mutate
	$(BIN)/python -m tests.endurance.mutate $(ARGS)

# An installed wheel has its bytecode; without it, each start of the program takes 0.2 s longer.
bytecode: | $(BIN)/python
	$(BIN)/python -m compileall -q rtaraim replay adapters

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

# One stamp for each set of extras: .test, .bench, .fuzz, .mutate
$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@ $(VENV)/.run
