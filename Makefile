# Every target sets up .venv for itself. PAGES limits `figures` and `seeds` to some notebooks.
PYTHON ?= python3
PAGES ?=
BIN := .venv/bin
READY := .venv/.ready

.PHONY: book test lint lab figures seeds data bench pins clean

book: $(READY)
	@$(BIN)/stereopsis build

test: lint
	$(BIN)/pytest --nbval -n auto --maxprocesses 8

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: $(READY)
	$(BIN)/jupyter lab book

figures: $(READY)
	@$(BIN)/stereopsis figures $(PAGES)

seeds: $(READY)
	@$(BIN)/stereopsis seeds $(PAGES)

data: $(READY)
	@$(BIN)/stereopsis data

# One thread, so that the ratios do not depend on the number of cores.
bench: $(READY)
	@for script in benchmarks/*.py; do STEREOPSIS_PROGRESS=0 OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/python $$script || exit; done

# Needs uv. Existing pins stay unless pyproject.toml rules them out. rfc3987-syntax is an optional
# part of jsonschema that nothing here uses, and that adds two seconds to every Jupyter command.
pins:
	uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-annotate \
		--no-emit-package rfc3987-syntax --custom-compile-command "make pins" \
		pyproject.toml --output-file requirements.txt

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	@touch $@
