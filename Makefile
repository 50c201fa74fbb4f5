PYTHON ?= python3
BIN := .venv/bin
INSTALL := -m pip install --quiet --disable-pip-version-check
UV_INSTALL := $(BIN)/uv pip install --quiet --python
PYTEST := -m pytest -q -rs
ON_TWO_CORES := -n 2 --dist worksteal
quick test test-bi test-lowest: export OPENBLAS_NUM_THREADS := 1
quick: export MORTALITY_QUICK := 1
# glibc would hand each large array back to the system, and fault the next one in page by page.
quick test test-lowest: export MALLOC_MMAP_THRESHOLD_ := 268435456
quick test test-lowest: export MALLOC_TRIM_THRESHOLD_ := 536870912

# The tests start the package hundreds of times, and would compile it each time.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run quick test test-bi test-lowest lint

## Build and publish the demo.
run: .venv/installed
	$(BIN)/mortality build --project-dir dbt_project

## The tests that start no dbt, browser, server or other heavy process.
quick: .venv/installed-dev
	$(BIN)/python $(PYTEST) $(ON_TWO_CORES) -m quick

## The whole test suite. Tests that need outside data skip unless MORTALITY_TEST_DATA is set.
test: .venv/installed-dev .venv/old-duckdb/installed
	MORTALITY_OLD_DUCKDB_PYTHON="$$(find "$(CURDIR)/.venv/old-duckdb" -path "*/bin/python")" \
		$(BIN)/python $(PYTEST) $(ON_TWO_CORES)

## The file of `mortality superset`, in a real Superset. Needs Python 3.11, chromium and PostgreSQL.
test-bi: .venv/superset/installed
	MORTALITY_SUPERSET_VENV="$(CURDIR)/.venv/superset" $(BIN)/python $(PYTEST) tests/bi/test_superset.py

## The quick tests, and one build from and to PostgreSQL, on the lowest versions that are allowed.
test-lowest: .venv/lowest/installed
	MORTALITY_TEST_DATA= .venv/lowest/bin/python $(PYTEST) $(ON_TWO_CORES) -k "quick or test_reading_postgres"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/sqlfluff lint models tests/dbt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info[:2] not in [(3, 11), (3, 12), (3, 13), (3, 14)] and "Python 3.11 to 3.14 is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv/, which takes a minute or two."
	$(BIN)/python $(INSTALL) -c constraints.txt -e .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(INSTALL) -c constraints.txt -e '.[dev,dask,postgres]'
	@touch .venv/installed $@

# The published file is tested with the DuckDB that BI drivers bundle. duckdb-engine cannot list
# columns with a later SQLAlchemy. Where DuckDB 1.1 has no wheel, those tests skip.
.venv/old-duckdb/installed: | $(BIN)/python
	$(BIN)/python -m venv .venv/old-duckdb
	.venv/old-duckdb/bin/python $(INSTALL) --only-binary duckdb duckdb==1.1.3 duckdb-engine 'sqlalchemy<2.0.45' \
		|| rm -r .venv/old-duckdb/bin
	@touch $@

# uv installs these two, which are large, several times faster than pip.
.venv/superset/installed: tests/bi/superset.txt | .venv/installed-dev
	$(BIN)/python -m venv --clear --without-pip .venv/superset
	$(UV_INSTALL) .venv/superset/bin/python -r tests/bi/superset.txt
	$(BIN)/python -m benchmarks.superset .venv/superset
	@touch $@

.venv/lowest/installed: pyproject.toml .ci/lowest.py | .venv/installed-dev
	$(BIN)/python -m venv --clear --without-pip .venv/lowest
	$(BIN)/python .ci/lowest.py > .venv/lowest/versions.txt
	$(UV_INSTALL) .venv/lowest/bin/python -c .venv/lowest/versions.txt -e '.[dask,postgres]' \
		hypothesis playwright pytest pytest-xdist
	@touch $@
