PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/pip install --quiet --constraint constraints.txt

.PHONY: demo install lint test

demo: $(VENV)/.ros
	$(BIN)/hcsl build S000443_STANDIN
	$(BIN)/hcsl replay S000443_STANDIN

install: $(VENV)/.all

lint: $(VENV)/.all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(BIN)/pytest

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.ros: setup.py constraints.txt | $(BIN)/pip
	$(PIP) --editable '.[ros]'
	touch $@

$(VENV)/.all: setup.py constraints.txt | $(BIN)/pip
	$(PIP) --editable '.[all]'
	touch $@ $(VENV)/.ros
