PYTHON ?= python3
BIN := .venv/bin

export DENO_NO_UPDATE_CHECK := 1

.PHONY: demo test newest docs bench stress

demo: .venv/core
	$(BIN)/maskfit design examples/lte20.toml

test: .venv/test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/deno lint -q
	$(BIN)/deno fmt -q --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal -q

# What a fresh install brings today, in place of the pinned versions. These tests need no other program.
QUICK := tests/api tests/factor tests/solvers tests/spec tests/running/test_fast_paths.py \
	tests/cli/test_surroundings.py tests/designs/test_repeatable.py tests/designs/test_standards.py

newest:
	$(PYTHON) -m venv build/newest
	build/newest/bin/pip install -q --upgrade --upgrade-strategy eager -e . cmsisdsp hypothesis mpmath pytest pytest-xdist
	NUMBA_CACHE_DIR=$(CURDIR)/build/newest/kernels OPENBLAS_NUM_THREADS=1 build/newest/bin/pytest -n auto -q $(QUICK)

docs: .venv/core
	$(BIN)/python docs/make_reference.py
	$(BIN)/python docs/make_gallery.py

# AutoEq pins an old NumPy, which its optimiser does not need. Without it, its rows say "not installed".
bench: .venv/bench
	-$(BIN)/pip install -q -c constraints.txt --no-deps autoeq
	PYTHONPATH=tests $(BIN)/python benchmarks/run.py $(SECTIONS)

stress: .venv/test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto -q -m long
	PYTHONPATH=tests $(BIN)/python -m runs.everyday
	PYTHONPATH=tests $(BIN)/python -m runs.stress
	PYTHONPATH=tests $(BIN)/python -m runs.jobs

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e .
	touch $@

.venv/test .venv/bench: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e ".[$(@F)]"
	touch $@
