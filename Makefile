# `make demo` and `make test` need only Python 3.11 or later. Pass options as ARGS: make demo ARGS="--port 8001"
VENV ?= .venv
BIN = $(VENV)/bin
MANAGE = $(BIN)/python manage.py
COMPILE = uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml

.PHONY: demo test install install-dev lint translations requirements stop

demo: install
	$(MANAGE) demo $(ARGS)

test: install-dev
	$(BIN)/python -m pytest --numprocesses=2 --dist=worksteal $(ARGS)

install: $(VENV)/requirements.installed
	@sh scripts/pdf-libraries.sh $(BIN)/python

install-dev: $(VENV)/requirements-dev.installed
	@sh scripts/pdf-libraries.sh $(BIN)/python

lint: $(VENV)/requirements-dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(MANAGE) makemigrations --check --dry-run

translations: $(VENV)/requirements-dev.installed
	$(BIN)/python scripts/catalogues.py

requirements:
	$(COMPILE) --output-file requirements.txt
	$(COMPILE) --extra dev --extra s3 --constraint requirements.txt --output-file requirements-dev.txt

stop: $(VENV)/requirements.installed
	$(MANAGE) stop_database

$(VENV)/%.installed: %.txt | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --requirement $<
	@touch $@

$(BIN)/pip:
	@sh scripts/virtual-environment.sh $(VENV)
