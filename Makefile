PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo test lint lowest setup

demo: $(READY)
	$(BIN)/tannery demo -o build/demo

test: $(READY)
	@# Where Python may not keep bytecode, each command under test would compile the sources anew.
	@$(BIN)/python -m compileall -q api model design hdl sim boards cli
	@# The compilers under test run faster on huge pages. Systems without glibc ignore the setting.
	GLIBC_TUNABLES=glibc.malloc.hugetlb=1 $(BIN)/python -m pytest -n auto --maxprocesses 4

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

lowest:
	$(PYTHON) .ci/lowest.py

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Tannery needs Python 3.11 or later: make PYTHON=python3.11")'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || { echo "Python cannot make a venv; on Debian and Ubuntu: sudo apt install python3-venv" >&2; exit 1; }
	@echo "Installing into .venv; this takes a minute or two, once." >&2
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@
