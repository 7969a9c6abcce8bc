# Each target makes what it needs in .venv. Only Python 3.11 or newer is required.
PYTHON ?= python3
BIN := .venv/bin
NATIVE := $(wildcard runtime/c/* runtime/c/*/* buildsystem/*.py)
# The tests start the tools hundreds of times, so let Python keep its bytecode.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test campaign bench lint format clean

demo: .venv/native
	$(BIN)/ppl-run examples/crbd.mc --data tree=examples/data/tree.nwk --data rho=0.8

test: .venv/native .venv/extra-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile
	$(BIN)/lit tests/lit

campaign: .venv/native .venv/extra-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 -m campaign

# Needs g++ and GNU time. A script that misses a limit says so, and the others still run.
bench: export PATH := $(CURDIR)/$(BIN):$(PATH)
bench: .venv/native .venv/extra-test
	$(BIN)/python benchmarks/quick.py
	-$(BIN)/python benchmarks/plain/compare.py --pairs 3 benchmarks/branching/*.mc benchmarks/plain/*.mc
	-$(BIN)/python benchmarks/chains.py
	-$(BIN)/python benchmarks/delay.py
	-$(BIN)/python benchmarks/treeppl_speed.py
	-$(BIN)/python benchmarks/reading.py 200000

lint: .venv/extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/basedpyright --pythonpath $(BIN)/python

format: .venv/extra-lint
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

clean:
	rm -rf .venv build dist runtime/lib *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

# The build's own requirements stay in .venv, so that a change to the C code rebuilds quickly.
.venv/tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -c "import tomllib; print(*tomllib.load(open('$<', 'rb'))['build-system']['requires'], sep='\n')" > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	touch $@

.venv/base: .venv/tools
	$(BIN)/pip install --quiet --no-build-isolation --editable .
	touch $@

.venv/extra-%: .venv/base
	$(BIN)/pip install --quiet --no-build-isolation --editable ".[$*]"
	touch $@

.venv/native: .venv/base $(NATIVE)
	$(BIN)/python buildsystem/native.py
	touch $@

# The targets share one environment.
.NOTPARALLEL:
