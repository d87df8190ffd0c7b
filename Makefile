# `make` builds everything under build/; `make test` runs the tests. See docs/development.md.

PYTHON ?= python3
BIN := .venv/bin

.PHONY: all test signoff lint docs benchmark mutation clean
.DELETE_ON_ERROR:

all: .venv/has-backporch
	$(BIN)/backporch verilog all -o build/verilog
	$(BIN)/backporch verilog tlv5734 --emulate -o build/emulator
	$(BIN)/backporch synth all -o build/resources
	$(BIN)/backporch digitize --chip tlc5733a -o build/test-card.png

test: .venv/has-all
	$(BIN)/pytest -n auto --dist worksteal -m "not signoff"

signoff: .venv/has-all
	$(BIN)/pytest -n auto --dist worksteal -m signoff

lint: .venv/has-all
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

# Always from scratch: Sphinx repeats no warning about a page that it has already built.
docs: .venv/has-all
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs . build/docs

benchmark: .venv/has-backporch
	$(BIN)/python -m measurements.benchmark

mutation: .venv/has-all
	$(BIN)/python -m measurements.mutation

clean:
	rm -rf build

.venv/has-backporch: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/has-all: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[all]'
	touch $@ .venv/has-backporch

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Backporch needs Python 3.11 or later; name one with PYTHON=")'
	$(PYTHON) -m venv .venv
