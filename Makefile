PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint

demo: .venv/.installed
	@$(BIN)/tangency demo

test: .venv/.installed-test
	$(BIN)/python -m pytest --numprocesses auto

lint: .venv/.installed-lint .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	@$(BIN)/python -m compileall -q derivations codegen numerics tangency
	@touch $@

.venv/.installed-%: .venv/.installed
	$(INSTALL) --editable ".[$*]"
	@touch $@
