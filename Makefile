# `make demo` and `make test` do all their own set-up.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test long-tests docs instruction-sets hardware lint system-packages clean

demo: $(VENV)/.installed
	$(BIN)/graspband demo

test: lint system-packages
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal -m "not long" $(PYTEST_ARGS)

long-tests: $(VENV)/.installed-dev system-packages
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal -m long

# The ESP32's native code on its own instruction sets, and its budgets of time and heap.
instruction-sets: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks.firmware.emulated.interpreters
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal tests/instruction_sets

# The wearable band: its board in KiCad, and the conformance suite on a virtual one.
hardware: $(VENV)/.installed-dev system-packages
	@sh tests/hardware/install-kicad.sh
	CONFORMANCE_BOARDS=xiao-fsr16 $(BIN)/python -m pytest --numprocesses auto --dist worksteal \
		tests/hardware/kicad_checks.py tests/conformance

docs: $(VENV)/.installed-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy hardware/tools docs/hooks.py
	$(BIN)/python tests/esp32/check_types.py $(VENV)/micropython-stubs

system-packages:
	@sh tests/install-system-packages.sh

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-docs: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[docs]'
	@touch $@

$(VENV)/.installed-dev: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@# These stubs replace the standard library's, so they stay out of the environment itself.
	$(BIN)/python -m pip install --quiet --upgrade --target $(VENV)/micropython-stubs 'micropython-esp32-stubs==1.29.*'
	@touch $@ $(VENV)/.installed

clean:
	rm -rf $(VENV) graspband-demo site
