# Each target makes what it needs in .venv. Only Python 3.11 or newer is required.
PYTHON ?= python3
BIN := .venv/bin
NATIVE := $(wildcard runtime/c/* runtime/c/*/* runtime/c/*/*/* buildsystem/*.py)
# The tests start the tools hundreds of times, so let Python keep its bytecode.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-newest test-lowest test-arm campaign bench paper wheels lint format clean

demo: .venv/native
	$(BIN)/ppl-run examples/crbd.mc --data tree=examples/data/tree.nwk --data rho=0.8 \
		--particles 30000 --sweeps 8

test: .venv/native .venv/extra-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal
	$(BIN)/lit tests/lit

# What depends on the version of Python or of a library.
PORTABLE := tests/frontend/test_limits.py tests/frontend/test_hints.py tests/frontend/test_text.py \
	tests/frontend/test_inference.py tests/frontend/test_includes.py tests/whole/test_limits.py \
	$(addprefix tests/api/test_,$(addsuffix .py,model result reports chain_reports nuts_reports formats cluster))

test-newest: .venv/native
	rm -rf build/newest
	$$(sh buildsystem/newest-python) -m venv build/newest
	$(call test-in,build/newest,)

test-lowest: .venv/native
	rm -rf build/lowest
	$(BIN)/python -m venv build/lowest
	$(BIN)/python buildsystem/requirements.py lowest > build/lowest/pins.txt
	$(call test-in,build/lowest,--requirement build/lowest/pins.txt,tests/api/data)

define test-in
	$1/bin/pip install --quiet --editable ".[test]" $2
	$1/bin/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(PORTABLE) $3
endef

test-arm: .venv/extra-wheels
	$(call wheel,aarch64-linux)
	sh buildsystem/test-arm $(CASES)

wheels: .venv/extra-wheels
	rm -rf dist
	$(BIN)/python -m build --no-isolation --sdist
	$(call wheel,x86_64-linux)
	$(call wheel,aarch64-linux)
	$(call wheel,aarch64-macos)

wheel = PPLC_TARGET=$1 $(BIN)/python -m build --no-isolation --wheel

campaign: .venv/native .venv/extra-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 -m campaign -o faulthandler_timeout=7200

# Needs g++ and GNU time. A script that misses a limit says so, and the others still run.
bench: export PATH := $(CURDIR)/$(BIN):$(PATH)
bench: .venv/native .venv/extra-test
	$(BIN)/python benchmarks/quick.py
	-$(BIN)/python benchmarks/plain/compare.py --pairs 3 benchmarks/branching/*.mc benchmarks/plain/*.mc
	-$(BIN)/python benchmarks/chains.py groups
	-$(BIN)/python benchmarks/tempering/compare.py moves threads
	-$(BIN)/python benchmarks/posteriors/compare.py
	-$(BIN)/python benchmarks/posteriors/cost.py
	-$(BIN)/python benchmarks/auto/compare.py
	-$(BIN)/python benchmarks/whole/compare.py
	-$(BIN)/python benchmarks/delay.py
	-$(BIN)/python benchmarks/treeppl_speed.py
	-$(BIN)/python benchmarks/reading.py 200000

# docs/paper.md explains these. Only the command line sets them, not the environment.
DATA :=
MINUTES := 30
RUNS := 100
OUT := build/paper
REDRAW :=
paper: .venv/native .venv/extra-plot,cuda
	$(BIN)/python benchmarks/paper.py --minutes $(MINUTES) --runs $(RUNS) --out "$(OUT)" \
		$(if $(DATA),--data "$(DATA)") $(if $(REDRAW),--redraw)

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
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11))" 2>/dev/null || { \
		echo "pplc needs Python 3.11 or newer, but $(PYTHON) gives: $$($(PYTHON) --version 2>&1)"; \
		echo "Install one, and name it: make PYTHON=python3.12 $(MAKECMDGOALS)"; exit 1; } >&2
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

# The build's own requirements stay in .venv, so that a change to the C code rebuilds quickly.
.venv/tools: pyproject.toml | $(BIN)/python
	$(BIN)/python buildsystem/requirements.py build > $@.txt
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
