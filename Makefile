PYTHON ?= python3
BIN := .venv/bin

.PHONY: run install test test-wheel test-slurm test-faults lint bench generated pins

run: install
	$(BIN)/arclake run

install: .venv/installed

test: .venv/installed-test
	$(BIN)/pytest -n 2 --dist loadgroup

test-wheel: $(BIN)/uv
	tests/wheel/run $(BIN)/uv $(BIN)/python

test-slurm: .venv/installed-test
	tests/slurm/run $(BIN)/python

test-faults: .venv/installed-test
	unshare --mount --map-root-user $(BIN)/pytest -rP tests/running/check_*.py

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow rules
	$(BIN)/snakemake --lint --directory build/lint --config imagery=. lakes=380 years=2008

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ONLY)

generated: install
	$(BIN)/python -m tools.write_generated

pins: $(BIN)/uv
	$(BIN)/uv pip compile -q pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate -o envs/constraints.txt

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --disable-pip-version-check -c envs/constraints.txt uv

# Without bytecode, every job would compile its imports again.
INSTALL = $(BIN)/uv pip install -q --python $(BIN)/python --compile-bytecode -c envs/constraints.txt

.venv/installed: pyproject.toml envs/constraints.txt | $(BIN)/uv
	$(INSTALL) -e .
	touch $@

.venv/installed-%: pyproject.toml envs/constraints.txt | $(BIN)/uv
	$(INSTALL) -e '.[$*]'
	touch $@ .venv/installed
