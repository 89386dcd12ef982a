PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
MARKS ?= not thorough

.PHONY: run stop test lint bench messages

run: $(VENV)/.base
	@$(BIN)/python -m game run $(if $(PORT),--port $(PORT))

stop: $(VENV)/.base
	@$(BIN)/python -m game stop

test: $(VENV)/.test
	$(BIN)/python -m pytest -n 3 --dist loadgroup --no-loadscope-reorder -m "$(MARKS)" $(ARGS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy permissions evennia_permissions game commands typeclasses benchmarks settings.py
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/.test .venv-peers/.ready
	BENCH_PEERS=$(CURDIR)/.venv-peers/bin/python $(BIN)/python -m benchmarks $(ARGS)

.venv-peers/.ready: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	@touch $@

messages: $(VENV)/.test
	$(BIN)/pybabel compile --domain django --directory permissions/locale

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.postgres $(VENV)/.mariadb: $(VENV)/.%: $(VENV)/.base
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@
