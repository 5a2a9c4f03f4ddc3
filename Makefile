PYTHON ?= python3
BIN := .venv/bin
WIKI := examples/wiki

.PHONY: test test-quick bench demo example generate lint release

test: .venv
	$(BIN)/pytest -q -n auto --dist worksteal $(ARGS)

QUICK := model/test_any_sequence groups/test_nesting groups/test_memberships projects/test_access \
	projects/test_tree projects/test_walls projects/test_limits projects/test_privileges \
	row_security/test_protect row_security/test_as_projects row_security/test_scopes acting/test_one_rule

test-quick:
	$(MAKE) test ARGS="$(QUICK:%=tests/%.py) $(ARGS)"

bench: .venv/bench-installed
	$(BIN)/python -m benchmarks $(ARGS)

demo: .venv
	@$(BIN)/partygraph demo

example: .venv
	$(BIN)/python examples/drive/start.py $(ARGS)

generate: .venv
	$(BIN)/python scripts/build_migration.py
	$(BIN)/python scripts/build_reference.py

release: generate
	$(BIN)/python scripts/release.py

lint: .venv $(WIKI)/node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm --prefix $(WIKI) run -s lint

# The stamp is written last, so an interrupted set-up is run again.
.venv: .venv/installed ;

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --disable-pip-version-check -e '.[dev]'
	@touch $@

.venv/bench-installed: .venv/installed
	$(BIN)/pip install -q --disable-pip-version-check -e '.[bench]'
	@touch $@

$(WIKI)/node_modules/.installed: $(WIKI)/package-lock.json
	cd $(WIKI) && npm ci --ignore-scripts --no-audit --no-fund --loglevel=error
	@touch $@
