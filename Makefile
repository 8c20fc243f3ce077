PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# The pins are those of Python 3.11. Other versions take the newest releases that support them.
PINS = $(shell $(BIN)/python -c 'import sys; print("-c constraints.txt" * (sys.version_info[:2] == (3, 11)))')

.PHONY: demo test lint docs workbench bench bench-peers

demo: $(VENV)/.core
	$(BIN)/coprime analyze examples/rosenbrock.txt
	$(BIN)/coprime tune examples/wood_berry.m --pade 2

test: $(VENV)/.with-test
	$(BIN)/python -m pytest -q -n auto --dist loadgroup

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict src
	$(BIN)/lint-imports

workdocs: $(VENV)/.with-docs
	$(BIN)/mkdocs build --strict --quiet
	@echo "The manual is in build/site."

# ARGS=--quick checks the answers on a few small cases.
bench: $(VENV)/.with-bench
	$(foreach topic,run plants loops tuning recovery parameters,$(BIN)/python benchmarks/$(topic).py $(ARGS) &&) true

bench-peers:
	$(PYTHON) -m venv .venv-sage
	.venv-sage/bin/python -m pip install --quiet --only-binary :all: \
		$(addprefix passagemath-,modules flint pari linbox ntl repl)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) $(PINS) -e .
	@touch $@

$(VENV)/.with-%: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) $(PINS) -e ".[$*]"
	@touch $@
