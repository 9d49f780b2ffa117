PYTHON ?= python3
BIN := .venv/bin
KERNELS := (for family in blend stn gasoline; do $(BIN)/python -m decomp.problems.$$family.kernels || exit; done)

.PHONY: demo test test-slow docs fuzz bench

REPORT ?= build/demo.html
demo: .venv/installed
	mkdir -p $(dir $(REPORT))
	$(BIN)/mpirun -n 2 $(BIN)/decomp solve instances/blend/swing_tanks.json --report $(REPORT)
	@echo
	@echo "The report is in $(abspath $(REPORT))"

test: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(KERNELS) & $(BIN)/mypy && wait $$!
	$(BIN)/lint-imports
	$(BIN)/pytest -n 2 -rs -m "not slow"

test-slow: .venv/installed-dev
	$(KERNELS)
	$(BIN)/pytest -n 2 -rs -m slow

# Builds the manual into site/. A broken link or docstring fails it.
docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

# FLAGS: see `python -m fuzz --help`.
fuzz: .venv/installed-dev
	$(KERNELS)
	$(BIN)/python -m fuzz $(FLAGS)

# FOLDERS: the sets of instances. FLAGS: see `python -m benchmarks --help`.
FOLDERS ?= instances/blend
bench: .venv/installed-dev
	$(KERNELS)
	$(BIN)/python -m benchmarks $(FOLDERS) $(FLAGS)

# pip compiles no bytecode for an editable install, and Python may not be allowed to cache any.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[bundled]'
	$(BIN)/python -m compileall -q decomp coordination subproblems
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable '.[bundled,bench,dev]'
	touch $@
