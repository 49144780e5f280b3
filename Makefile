PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e

.PHONY: book test lab

book: $(VENV)/installed
	$(BIN)/vgpd run
	$(BIN)/jupyter-book build -q .
	@echo "The book is at $(CURDIR)/_build/html/index.html"

# loadscope keeps the cells of one chapter together, and in order.
test: $(VENV)/installed
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadscope --nbval --nbval-current-env chapters tests

lab: $(VENV)/installed
	$(INSTALL) ".[lab]"
	$(BIN)/jupyter lab chapters/introduction.ipynb

$(VENV)/installed: pyproject.toml constraints.txt
	test -d $(VENV) || $(PYTHON) -m venv $(VENV)
	$(INSTALL) ".[test,cluster]"
	touch $@
