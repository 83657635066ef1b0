# Needs only python3 (3.11 or later) and make. Everything is installed into .venv from uv.lock.

PYTHON ?= python3
UV_VERSION := 0.13.15
LOCAL_UV := .tools/bin/uv
UV := $(or $(shell command -v uv),$(LOCAL_UV))
NEEDS_UV := $(filter $(LOCAL_UV),$(UV))
SYNC := UV_PROJECT_ENVIRONMENT=.venv $(UV) sync --frozen --compile-bytecode --python $(PYTHON)
BIN := .venv/bin

# The folder of case files that `make bench` runs, and options for benchmarks/run.py.
CASES ?= $(or $(wildcard ../shared/cases),cases)
BENCH_OPTIONS ?=

.PHONY: demo test install install-dev lint wheel lock bench compare references

demo: install
	$(BIN)/energyagg solve cases/island.yaml --out runs/demo --force

test: install-dev
	$(BIN)/pytest

install: $(NEEDS_UV)
	$(SYNC) --no-dev --inexact
	$(BIN)/python -m compileall -q energyagg cli

install-dev: $(NEEDS_UV)
	$(SYNC) --inexact
	$(BIN)/python -m compileall -q energyagg cli

lint: install-dev
	$(UV) lock --check
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The wheel, and the locked versions of what it needs.
wheel: $(NEEDS_UV)
	$(UV) build --quiet --clear --python $(PYTHON)
	$(UV) export --quiet --frozen --no-dev --no-emit-project --output-file dist/requirements.txt

lock: $(NEEDS_UV)
	$(UV) lock

# Every bundled case against its reference; ONLY=NAME picks one. `references` rewrites them.
compare: install-dev
	$(BIN)/python -m benchmarks.references cases $(ONLY)

references: install-dev
	$(BIN)/python -m benchmarks.references cases $(ONLY) --update

bench: install-dev
	$(BIN)/python -m benchmarks.run "$(CASES)" $(BENCH_OPTIONS)

# Debian's python3 may come with either venv or pip alone.
$(LOCAL_UV):
	if $(PYTHON) -m venv .tools; then .tools/bin/pip install --quiet uv==$(UV_VERSION); \
	else rm -rf .tools && $(PYTHON) -m pip install --quiet --target .tools uv==$(UV_VERSION); fi
