PYTHON ?= python3
BIN := .venv/bin

.PHONY: test demo generate lint

test: .venv
	$(BIN)/pytest -q -n auto $(ARGS)

demo: .venv
	@$(BIN)/partygraph demo

generate: .venv
	$(BIN)/python scripts/build_migration.py

lint: .venv
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The stamp is written last, so an interrupted set-up is run again.
.venv: .venv/installed ;

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --disable-pip-version-check -e '.[dev]'
	@touch $@
