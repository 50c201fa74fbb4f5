"""The folder `assumptions/` -> checked Assumptions. docs/annuities.md describes the files."""

from collections.abc import Container, Iterator, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from mortality_udfs.actuarial.products import Product
from mortality_udfs.assumptions.base_tables import check_base_table
from mortality_udfs.assumptions.basis import Assumptions
from mortality_udfs.assumptions.curves import check_curve, check_inflation_curve
from mortality_udfs.assumptions.products import check_couple, check_product
from mortality_udfs.assumptions.rows import Row, SeriesKey, group_rows, refuse_repeats, series_key
from mortality_udfs.assumptions.scales import check_scale
from mortality_udfs.assumptions.scenarios import check_scenario
from mortality_udfs.errors import InputError
from mortality_udfs.findings import Finding
from mortality_udfs.reading import AssumptionFiles, read_assumption_files


def load_assumptions(folder: Path, entries: Mapping[str, Mapping[str, Any]]) -> Assumptions:
    """Raises InputError. A file replaces the package's default for its own kind only."""
    return check_assumptions(read_assumption_files(folder, entries))


def check_assumptions(files: AssumptionFiles) -> Assumptions:
    findings = [Finding(**row) for row in files.issues.iter_rows(named=True)]
    if errors := [finding for finding in findings if finding.severity == "error"]:
        raise InputError("\n".join(map(str, errors)))
    defaults = Assumptions()

    indices = group_rows(_rows(files.inflation), lambda row: row.get("index"))
    inflation = tuple(check_inflation_curve(group, findings) for group in indices.values())

    rows = _rows(files.products, "annuity products")
    products = tuple(check_product(r, list(indices), findings) for r in rows) or defaults.products
    refuse_repeats(rows, (row.get("product") for row in rows), "product")

    grouped = group_rows(_rows(files.curves, "yield curves"), lambda row: row.get("curve"))
    curves = tuple(check_curve(group, findings) for group in grouped.values()) or defaults.curves

    scale_rows = group_rows(_rows(files.scales), lambda row: series_key(row, "scale"))
    scales = tuple(check_scale(group, findings) for group in scale_rows.values())

    rows = scenario_rows = _rows(files.scenarios, "scenarios")
    only_deferred = _named(rows, "deferred_base_table") | _named(rows, "young_base_table")
    only_deferred -= _named(rows, "base_table")
    table_rows = group_rows(_rows(files.base_tables), lambda row: series_key(row, "base_table"))
    tables = tuple(
        check_base_table(group, findings, needs_end=name.lower() not in only_deferred)
        for (name, _, _), group in table_rows.items()
    )

    grouped = group_rows(rows, lambda row: row.get("scenario"))
    scenarios = tuple(check_scenario(group, tables, scales, findings) for group in grouped.values())
    scenarios = scenarios or defaults.scenarios

    rows = _rows(files.couples)
    couples = tuple(check_couple(row, products) for row in rows)
    refuse_repeats(rows, couples, "couple")

    used_tables = {name for scenario in scenarios for name in scenario.table_names}
    findings += _unused(table_rows, used_tables, "base_table")
    used_scales = {row.improvement_scale for scenario in scenarios for row in scenario.rows}
    findings += _unused(scale_rows, used_scales, "improvement_scale")
    findings += _unused_inflation(indices, products, scenario_rows)
    digests = tuple((file.path, file.sha256) for file in files.files)
    return Assumptions(
        products, curves, scenarios, tables, couples, tuple(findings), digests, scales, inflation
    )


def _named(rows: list[Row], column: str) -> set[str]:
    return {row.get(column).lower() for row in rows if row.has(column)}


def _unused(
    groups: Mapping[SeriesKey, list[Row]], used: Container[object], column: str
) -> Iterator[Finding]:
    for (name, _, _), rows in groups.items():
        if name not in used:
            message = (
                f"Nothing is priced on the {column.replace('_', ' ')} '{name}'. "
                f"Name it in the {column} column of assumptions/scenarios.csv."
            )
            yield rows[0].finding("warning", f"unused_{column}", message)


def _unused_inflation(
    indices: Mapping[str, list[Row]], products: tuple[Product, ...], scenarios: list[Row]
) -> Iterator[Finding]:
    if any(product.index or product.revaluation_index for product in products):
        return
    remedy = "Name an index in the index or revaluation column of annuity_products.csv."
    for name, rows in indices.items():
        message = f"No product follows the inflation curve '{name}'. {remedy}"
        yield rows[0].finding("warning", "unused_inflation", message)
    for row in scenarios:
        if row.get("inflation_shift", 0):
            message = f"inflation_shift moves nothing, since no product is linked. {remedy}"
            yield row.finding("warning", "unused_inflation", message)


def _rows(frame: pl.DataFrame | None, needed: str | None = None) -> list[Row]:
    if frame is not None and frame.is_empty() and needed:
        raise InputError(
            f"The file of {needed} in assumptions/ has no rows. "
            "Add one, or delete the file to use the package's default."
        )
    return [] if frame is None else [Row(cells) for cells in frame.iter_rows(named=True)]
