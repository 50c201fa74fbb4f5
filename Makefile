PYTHON ?= python3
BIN := .venv/bin
INSTALL := -m pip install --quiet --disable-pip-version-check
# glibc would hand each large array back to the system, and fault the next one in page by page.
KEEP_MEMORY := MALLOC_MMAP_THRESHOLD_=268435456 MALLOC_TRIM_THRESHOLD_=536870912
PYTEST := OPENBLAS_NUM_THREADS=1 $(KEEP_MEMORY) $(BIN)/python -m pytest -q -rs -n 2 --dist worksteal

# The tests start the package hundreds of times, and would compile it each time.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run quick test lint

## Build and publish the demo.
run: .venv/installed
	$(BIN)/mortality build --project-dir dbt_project

## The tests that start no dbt, browser, server or other heavy process.
quick: .venv/installed-dev
	$(PYTEST) -m quick

## The whole test suite. Tests that need outside data skip unless MORTALITY_TEST_DATA is set.
test: .venv/installed-dev .venv/old-duckdb/installed
	MORTALITY_OLD_DUCKDB_PYTHON="$$(find "$(CURDIR)/.venv/old-duckdb" -path "*/bin/python")" $(PYTEST)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/sqlfluff lint models tests/dbt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info[:2] not in [(3, 11), (3, 12), (3, 13)] and "Python 3.11 to 3.13 is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv/, which takes a minute or two."
	$(BIN)/python $(INSTALL) -c constraints.txt -e .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(INSTALL) -c constraints.txt -e '.[dev,dask]'
	@touch .venv/installed $@

# The published file is tested with the DuckDB that BI drivers bundle. duckdb-engine cannot list
# columns with a later SQLAlchemy. Where DuckDB 1.1 has no wheel, those tests skip.
.venv/old-duckdb/installed: | $(BIN)/python
	$(BIN)/python -m venv .venv/old-duckdb
	.venv/old-duckdb/bin/python $(INSTALL) --only-binary duckdb duckdb==1.1.3 duckdb-engine 'sqlalchemy<2.0.45' \
		|| rm -r .venv/old-duckdb/bin
	@touch $@
