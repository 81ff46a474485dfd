PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile
INSTALLED := .venv/.installed

.PHONY: install demo test test-all test-quick lint clean

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c "import sys; sys.exit(None if (3, 11) <= sys.version_info < (3, 14) else 'Opilio needs Python 3.11, 3.12 or 3.13: make PYTHON=python3.13')"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	$(BIN)/python -m compileall -q loaders udfs warehouse
	touch $@

demo: install
	$(BIN)/opilio demo demo

test: install
	$(PYTEST) -m "not long"

test-all: install
	$(PYTEST)

test-quick: install
	$(PYTEST) -m "not slow and not long"

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy
	$(BIN)/sqlfluff lint sql/models sql/tests

clean:
	rm -rf .venv build dist logs target
