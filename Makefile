PYTHON ?= python3
BIN := .venv/bin
INSTALL ?= $(BIN)/python -m pip install --quiet
# With a worker on each core, the threads of BLAS would only wait for one another.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

.PHONY: run test test-slow test-firefox lint wheel versions lowest newest docs figures bench

run: .venv/.app
	$(BIN)/likapp serve $(ARGS)

test: .venv/.dev
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: .venv/.dev
	$(PYTEST) -m slow $(ARGS)

test-firefox: .venv/.dev
	$(INSTALL) marionette_driver
	LIKAPP_FIREFOX=$${LIKAPP_FIREFOX:-firefox-esr} $(BIN)/pytest tests/browser/test_firefox.py $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel: .venv/.dev
	.ci/wheel

versions: lowest newest

lowest newest: .venv/.dev
	.ci/versions $@

docs: .venv/.dev
	$(BIN)/python docs/figures/make.py --check
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

figures: .venv/.dev
	$(BIN)/python docs/figures/make.py

bench: .venv/.dev .venv-peers/.ready
	@command -v Rscript >/dev/null || { echo "The benchmarks need R's survival package: apt-get install r-cran-survival"; exit 1; }
	$(BIN)/python -m benchmarks.library .venv-peers/bin/python
	$(BIN)/python -m benchmarks.coverage
	$(BIN)/python -m benchmarks.masking
	$(BIN)/python -m benchmarks.planning
	$(BIN)/python -m benchmarks.repairs
	$(BIN)/python -m benchmarks.prediction
	$(BIN)/python -m benchmarks.covariates .venv-peers/bin/python
	$(BIN)/python -m benchmarks.families .venv-peers/bin/python
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.corners
	$(BIN)/python -m benchmarks.waits
	$(BIN)/python -m benchmarks.browser
	$(BIN)/python -m benchmarks.dragging
	$(BIN)/python -m benchmarks.classroom
	$(BIN)/python -m benchmarks.patches alone defaults
	$(BIN)/python -m benchmarks.patches forked common_html render_once
	$(BIN)/python -m benchmarks.patches class admission

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.app: pyproject.toml | $(BIN)/python
	$(INSTALL) -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(INSTALL) -e ".[dev]"
	touch $@ .venv/.app

.venv-peers/.ready:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet surpyval lifelines
	touch $@
