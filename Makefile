PYTHON ?= python3
BIN := .venv/bin
# Byte-compiling every dependency up front takes longer than all the rest of the install.
INSTALL := $(BIN)/pip install --quiet --no-compile --editable

.PHONY: demo test lint

demo: .venv/runtime
	$(BIN)/ttp solve iron-ore-s1

test: .venv/dev
	$(BIN)/pytest -n 2 --dist worksteal

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/runtime: pyproject.toml | .venv/pyvenv.cfg
	$(INSTALL) .
	touch $@

.venv/dev: pyproject.toml | .venv/pyvenv.cfg
	$(INSTALL) ".[dev]"
	touch $@ .venv/runtime
