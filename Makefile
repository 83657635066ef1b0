# Needs only python3 (3.11 or later) and make. Everything is installed into .venv from requirements/*.lock.

PYTHON ?= python3
UV_VERSION := 0.13.15
LOCAL_UV := .tools/bin/uv
UV := $(or $(shell command -v uv),$(LOCAL_UV))
NEEDS_UV := $(filter $(LOCAL_UV),$(UV))
INSTALL := $(UV) pip install --quiet --compile-bytecode --python .venv --editable . --requirements
COMPILE := $(UV) pip compile pyproject.toml --universal --python-version 3.11 --no-header --no-annotate
BIN := .venv/bin

# The folder of case files that `make bench` runs, and options for benchmarks/run.py.
CASES ?= $(or $(dir $(firstword $(wildcard ../*/cases/europe-1x1.yaml))),cases)
BENCH_OPTIONS ?=

.PHONY: demo test install install-dev lint wheel lock bench compare references

demo: install
	$(BIN)/energyagg solve cases/island.yaml --out runs/demo --force

test: install-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

install: | .venv $(NEEDS_UV)
	$(INSTALL) requirements/run.lock
	$(BIN)/python -m compileall -q energyagg cli

install-dev: | .venv $(NEEDS_UV)
	$(INSTALL) requirements/dev.lock
	$(BIN)/python -m compileall -q energyagg cli

lint: install-dev
	$(COMPILE) --group dev --constraints requirements/dev.lock | diff requirements/dev.lock -
	$(COMPILE) --constraints requirements/dev.lock | diff requirements/run.lock -
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: $(NEEDS_UV)
	$(UV) build --quiet --clear --python $(PYTHON)

# Keeps the versions that are locked; delete requirements/dev.lock first to take the newest.
lock: $(NEEDS_UV)
	$(COMPILE) --group dev --quiet --output-file requirements/dev.lock
	$(COMPILE) --constraints requirements/dev.lock --quiet --output-file requirements/run.lock

# Every bundled case against its reference; ONLY=NAME picks one. `references` rewrites them.
compare: install-dev
	$(BIN)/python -m benchmarks.references cases $(ONLY)

references: install-dev
	$(BIN)/python -m benchmarks.references cases $(ONLY) --update

bench: install-dev
	$(BIN)/python -m benchmarks.run "$(CASES)" $(BENCH_OPTIONS)

.venv: | $(NEEDS_UV)
	$(UV) venv --quiet --python $(PYTHON) .venv

# Debian's python3 may come with either venv or pip alone.
$(LOCAL_UV):
	if $(PYTHON) -m venv .tools; then .tools/bin/pip install --quiet uv==$(UV_VERSION); \
	else rm -rf .tools && $(PYTHON) -m pip install --quiet --target .tools uv==$(UV_VERSION); fi
