PYTHON ?= python3
HOST ?= 127.0.0.1
PORT ?= 8000
SOJOURN_TARIFFS_DIR ?= examples/tariffs
BIN := .venv/bin
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal
# These drive a browser, a proxy or a fuzzer, or start servers and commands of their own.
SYSTEM_TESTS := tests/web tests/api tests/test_docs.py tests/tariffs/test_portals.py tests/tariffs/test_serving.py \
	tests/tariffs/test_partners.py tests/tariffs/test_changing_rates.py
# Development tools are compiled when first used, and that must be kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint check-system check-install check-image bench peers openapi docs

run: .venv/.runtime
	SOJOURN_TARIFFS_DIR="$(SOJOURN_TARIFFS_DIR)" $(BIN)/sojourn serve --host $(HOST) --port $(PORT)

test: .venv/.dev
	$(PYTEST) $(addprefix --ignore=,$(SYSTEM_TESTS))

check-system: .venv/.dev
	$(PYTEST) $(SYSTEM_TESTS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# These tests build fresh environments, so they download packages.
check-install: .venv/.dev
	PIP_COMPILE=0 $(BIN)/pytest -m install

# Builds and runs the image and the Compose file. docs/architecture.md lists what it needs.
check-image: .venv/.dev
	$(BIN)/pytest -m image

bench: .venv/.dev
	$(BIN)/python -m benchmarks $(ONLY)

peers:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install -q -r benchmarks/requirements-peers.txt

openapi: .venv/.runtime
	$(BIN)/sojourn openapi > openapi/openapi.json
	$(BIN)/python -m sojourn.python.stub

docs: .venv/.runtime
	$(BIN)/python -m sojourn.common.warning_codes docs/errors.md

.venv/.runtime: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Sojourn needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -c constraints.txt -e .
	@touch $@

.venv/.dev: .venv/.runtime
	$(BIN)/pip install -q --no-compile -c constraints.txt -e '.[dev]'
	@touch $@
