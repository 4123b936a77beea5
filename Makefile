# Each target makes the environment that it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo app quick test lint docs site pictures bench

demo: .venv/core.done
	$(BIN)/snowlevel demo --out demo

app: .venv/core.done
	$(BIN)/snowlevel app

quick: .venv/dev.done
	$(BIN)/pytest -q hydro bbh tests/hydro/test_models.py tests/hydro/engine/test_run.py tests/hydro/forcing/test_cases.py

test: .venv/dev.done
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: .venv/dev.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/dev.done
	$(BIN)/python -m docs.tools.reference
	$(MAKE) site

site: .venv/dev.done
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . site
	cp site/README.html site/index.html

pictures: .venv/dev.done
	$(BIN)/python -m docs.tools.pictures

bench: .venv/bench.done
	for script in benchmarks/[a-z]*.py; do PYTHONPATH=. $(BIN)/python $$script || exit 1; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "snowlevel needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/core.done: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/%.done: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
