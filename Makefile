# Each target does its own set-up. ARGS passes flags on: make run ARGS="--speed 60"
# QuickFIX, which the examples and some tests use, has wheels for Python 3.11, so .venv has that version if it is there.
# The exchange is faster on a later one, so `run` and `bench` take the newest. Setting PYTHON chooses one for both.
first_python = $(shell for minor in $(1); do python3.$$minor -c 'import ensurepip' 2>/dev/null \
	&& echo python3.$$minor && exit; done; echo python3)
ifeq ($(origin PYTHON), undefined)
PYTHON := $(call first_python,11)
NEWEST_PYTHON ?= $(call first_python,$(shell seq 30 -1 11))
else
NEWEST_PYTHON ?= $(PYTHON)
endif
VENV := .venv
BIN := $(VENV)/bin
NEWEST_VENV = $(if $(filter $(PYTHON),$(NEWEST_PYTHON)),$(VENV),.venv-$(notdir $(NEWEST_PYTHON)))
# Programs from conda-forge that only the tests need.
TOOLS := .venv-tools
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
RUNTIME_PACKAGES := import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")

.PHONY: run example test test-3.14 check bench simulate newest browser oldest-sqlite clean

run: $(VENV)/runtime $(VENV)/quickfix newest
	@exec $(NEWEST_VENV)/bin/python run_exchange.py $(ARGS)

example: $(VENV)/quickfix
	@$(BIN)/python examples/quickfix_client.py $(ARGS)

test: $(VENV)/development $(VENV)/quickfix newest browser oldest-sqlite
	$(BIN)/python -m pytest -n auto --dist loadfile $(ARGS)

# Without a Python 3.14 on the PATH, it takes conda-forge's.
test-3.14:
	@python3.14 -c 'import ensurepip' 2>/dev/null || test -d $(TOOLS)/python \
		|| micromamba create --quiet --yes -p $(CURDIR)/$(TOOLS)/python -c conda-forge python=3.14
	PATH="$(CURDIR)/$(TOOLS)/python/bin:$$PATH" $(MAKE) test PYTHON=python3.14 VENV=.venv-python3.14

check: $(VENV)/development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/runtime $(VENV)/quickfix newest
	$(NEWEST_VENV)/bin/python -m benchmarks --quickfix-python $(BIN)/python \
		$(if $(BASELINE_PORT),--baseline-port $(BASELINE_PORT)) $(ARGS)

SEEDS ?= 1000
simulate: $(VENV)/development
	$(BIN)/python -m tests.core.audit.simulate --seeds $(SEEDS) $(ARGS)
	$(BIN)/python -m tests.resilience.simulate --seeds $(SEEDS) $(ARGS)

newest: $(VENV)/runtime
	@$(MAKE) --silent --no-print-directory PYTHON=$(NEWEST_PYTHON) VENV=$(NEWEST_VENV) $(NEWEST_VENV)/runtime

# One test runs the exchange on the oldest SQLite that it supports. Without that it skips, and says so.
oldest-sqlite:
	@test -d $(TOOLS)/sqlite || micromamba create --quiet --yes -p $(CURDIR)/$(TOOLS)/sqlite -c conda-forge sqlite=3.34.0 \
		2>/dev/null || echo "Install micromamba to test on SQLite 3.34.0."

# The console's tests need Chromium. Where it cannot be installed they skip, and say so.
browser:
	@for name in chromium chromium-browser google-chrome; do command -v $$name >/dev/null && exit 0; done; \
	if [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; then \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium >/dev/null; \
	else echo "Install Chromium to run the console's tests."; fi

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "taifex-sim needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -c '$(RUNTIME_PACKAGES)' > $@.txt
	$(PIP) -r $@.txt
	@touch $@

# The exchange itself does not need it, so a platform without a wheel is no failure.
$(VENV)/quickfix: constraints.txt | $(BIN)/python
	@$(PIP) --only-binary :all: quickfix-ssl || echo "No QuickFIX wheel here: the examples need one, and its tests skip."
	@touch $@

$(VENV)/development: requirements-dev.txt $(VENV)/runtime
	$(PIP) -r requirements-dev.txt
	@touch $@

clean:
	rm -rf $(VENV) $(TOOLS) .venv-python* .hypothesis .mypy_cache .pytest_cache .ruff_cache
