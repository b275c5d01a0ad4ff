# Each target sets up what it needs in .venv. PYTHON must be 3.11 or newer.
PYTHON ?= python3
BIN := .venv/bin
SOURCES := $(sort $(shell find api core engine plugins reference verify -name '*.py' -o -name '*.txt' -o -name py.typed))
EDITABLE := $(BIN)/python -m pip install --quiet --config-settings editable_mode=strict --editable

.PHONY: run test lint bench clean always

run: .venv/sklearn.installed
	$(BIN)/python examples/summarise_digits.py

test: .venv/dev.installed
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Some only: make bench ONLY="peers cuts"
bench: .venv/bench.installed
	$(BIN)/python benchmarks/run.py $(ONLY)

clean:
	rm -rf .venv build dist *.egg-info

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "submax needs Python 3.11 or newer")'
	$(PYTHON) -m venv .venv

# The editable install links each file, so it is made again when the list of files changes.
.venv/sources: always | $(BIN)/python
	@echo '$(SOURCES)' | cmp -s - $@ || echo '$(SOURCES)' > $@

.venv/%.installed: pyproject.toml .venv/sources
	$(EDITABLE) '.[$*]'
	@touch $@
