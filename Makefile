PYTHON ?= python3
BIN := .venv/bin
UV := $(shell uv --version >/dev/null 2>&1 && echo uv || echo $(BIN)/uv)
INSTALL := $(UV) pip install --quiet --python $(BIN)/python --constraint requirements.lock
CATALOGUES := $(wildcard portal/locale/*/LC_MESSAGES/django.po)

.PHONY: setup demo test lint format messages lock peers

setup: .venv/.installed $(CATALOGUES:.po=.mo)

%.mo: %.po | .venv/.installed
	@$(BIN)/python -m tools.catalogues

.venv/.installed: pyproject.toml requirements.lock tools/atlas.py
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; name one with PYTHON=...")'
ifeq ($(UV),uv)
	test -x $(BIN)/python || uv venv --quiet --python $(PYTHON) .venv
else
	test -x $(UV) || { $(PYTHON) -m venv .venv && $(BIN)/python -m pip install --quiet uv; }
endif
	$(INSTALL) --editable . --group dev
	touch $@

demo: setup
	@exec $(BIN)/amagumo demo --data-dir var/demo $(ARGS)

# ARGS=--slow adds the tiers that take minutes.
test: setup
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile --no-loadscope-reorder $(ARGS)

lint: export AMAGUMO_DATA_DIR := var/lint
lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run

format: setup
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

# Brings the catalogues into step with the marked text, and lists what is left to translate.
messages: .venv/.installed
	@$(BIN)/python -m tools.messages

# The libraries that benchmarks/ compares against.
peers: setup
	$(INSTALL) --group peers

# Names and versions only, so that the pins hold with any package mirror.
lock:
	$(UV) pip compile --quiet pyproject.toml --group dev --group peers --universal \
		--python-version 3.11 --no-header --no-annotate --output-file requirements.lock $(ARGS)
