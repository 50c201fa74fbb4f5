"""The model `read_members`: a row for each scheme, with its members in a list."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from mortality_udfs.assumptions.basis import Assumptions
from mortality_udfs.errors import InputError
from mortality_udfs.findings import Finding
from mortality_udfs.reading.members import Membership, Scheme, read_schemes
from mortality_udfs.reading.members.folder import NO_TERMS
from mortality_udfs.scheme import demo
from mortality_udfs.scheme.members import read_members as as_members
from mortality_udfs.scheme.review import WITHHELD, review_benefits
from mortality_udfs.settings import Settings
from mortality_udfs.warehouse.nodes.assumptions import read_state, write_state
from mortality_udfs.warehouse.nodes.variables import earlier_runs
from mortality_udfs.warehouse.runtime import stored
from mortality_udfs.warehouse.runtime.dbt_context import project_folder
from mortality_udfs.warehouse.runtime.files import folder_hash
from mortality_udfs.warehouse.runtime.tables import FINDINGS, INTEGER, NUMBER, TEXT

DATE = pa.date32()
MEMBER = pa.schema(
    dict.fromkeys(("member", "sex", "status", "living_status"), TEXT)
    | dict.fromkeys(("birth_date", "entry_date", "exit_date", "paid_from"), DATE)
    | dict.fromkeys(("is_valued", "has_died_since"), pa.bool_())
    | {"risk_group": INTEGER, "pension": NUMBER}
)
LEVELS = pa.list_(pa.struct({"factor": TEXT, "level": TEXT}))
GROUP = pa.struct({"risk_group": INTEGER, "sex": TEXT, "factors": TEXT, "levels": LEVELS})
SCHEMA = pa.schema(
    dict.fromkeys(("severity", "message", "scheme", "options"), TEXT)
    | {"study_start": DATE, "study_end": DATE, "has_amounts": pa.bool_(), "is_demo": pa.bool_()}
    | {"risk_groups": pa.list_(GROUP), "findings": FINDINGS}
    | {"files": pa.list_(pa.struct({"file": TEXT, "sha256": TEXT}))}
    | {"members": pa.list_(pa.struct(MEMBER)), "is_withheld": pa.bool_()}
    | dict.fromkeys(("valued", "died_since"), pa.binary())
)
"""The last two are packed `Members`: no SQL reads the tranches, and a list of millions is slow to store."""
SOURCES = pa.schema(
    {"state": TEXT, "files": TEXT, "earlier_dates": pa.map_(TEXT, pa.list_(DATE)), "today": DATE}
)


def member_sources(settings: Settings, stg_assumptions: Any) -> pa.Table:
    """While this row stays the same, as it does under a new yield curve, no member is read again."""
    if not stg_assumptions.select("1").fetchall():  # dbt's --empty
        return SOURCES.empty_table()
    runs = earlier_runs(settings).scheme_dates()
    row = {
        "state": write_state(replace(read_state(stg_assumptions), curves=())),
        "files": folder_hash(project_folder() / "members"),
        "earlier_dates": [(name, sorted(set(runs[name].values()))) for name in sorted(runs)],
        "today": date.today(),  # The reader refuses dates that lie ahead.
    }
    return pa.Table.from_pylist([row], SOURCES)


def read_members(settings: Settings, stg_members: Any, sources: Any, rates: Any) -> pa.Table:
    """Rows without a scheme hold the findings and files, and each error, which SQL reports."""
    if not (listed := sources.select("files, earlier_dates").fetchall()):  # dbt's --empty
        return SCHEMA.empty_table()
    [(files, dates)], assumptions = listed, read_state(sources)
    products = [product.name for product in assumptions.products]
    populations = [name for (name,) in rates.select("population").distinct().fetchall()]
    given = project_folder() / "members" if settings.members == "files" else stg_members.pl()
    may_be_demo = settings.input == "demo" and settings.members == "files"
    own = {
        name: o for name, o in settings.schemes.items() if not may_be_demo or name not in demo.NAMES
    }
    read = partial(
        read_schemes,
        populations=populations,
        products=products,
        terms=_terms(assumptions),
        earlier_dates=dates,
    )
    found = read(given, settings.model_copy(update={"schemes": own}))
    is_demo = may_be_demo and found == Membership((), ())
    if is_demo:
        found = _demo_scheme(settings, rates, populations, assumptions, dates)
    elif own != settings.schemes:
        found = read(given, settings)
    if found.schemes and found.files and files != folder_hash(project_folder() / "members"):
        raise InputError("A file in members/ changed while it was read. Build again.")
    errors = [finding for finding in found.findings if finding.severity == "error"]
    rows: list[dict[str, Any]] = [{"severity": "error", "message": str(each)} for each in errors]
    findings, schemes = list(found.findings), []
    for scheme in found.schemes:
        own_assumptions = demo.assumptions(assumptions, scheme.name) if is_demo else assumptions
        row, review = _scheme_row(scheme, is_demo, own_assumptions)
        schemes.append(row)
        findings += review
    rows.append(
        {
            "findings": [] if is_demo else [vars(finding) for finding in findings],
            "files": [{"file": file, "sha256": sha256} for file, sha256 in found.files],
        }
    )
    return pa.concat_tables([pa.Table.from_pylist(rows, SCHEMA), *schemes])


def _demo_scheme(
    settings: Settings,
    rates: Any,
    populations: Collection[str],
    given: Assumptions,
    dates: Mapping[str, Collection[date]],
) -> Membership:
    """The demo's simulated members, read like anyone's."""
    cells = rates.pl().filter(population=demo.REFERENCE)
    options = demo.options(settings.schemes, [product.name for product in given.products])
    own = settings.model_copy(update={"members": demo.PENSIONERS, "schemes": options})
    terms = _terms(demo.assumptions(given, demo.TRANCHES))
    return read_schemes(
        demo.members(cells), own, populations, terms["product"].to_list(), terms, dates
    )


def _terms(assumptions: Assumptions) -> pl.DataFrame:
    rows = [
        (product.name, product.escalation, product.start_age) for product in assumptions.products
    ]
    return pl.DataFrame(rows, NO_TERMS.schema, orient="row")


def _scheme_row(
    scheme: Scheme, is_demo: bool, assumptions: Assumptions
) -> tuple[pa.Table, list[Finding]]:
    """The row, and what the review of its benefits found."""
    options, products = scheme.options, [product.name for product in assumptions.products]
    valued = as_members(scheme, products)
    review = list(review_benefits(scheme, valued, assumptions))
    row = {
        "scheme": scheme.name,
        "options": options.model_dump_json(),
        "study_start": options.study_start,
        "study_end": options.study_end,
        "has_amounts": scheme.has_amounts,
        "is_demo": is_demo,
        "is_withheld": any(finding.code == WITHHELD for finding in review),
        "risk_groups": scheme.groups.to_dicts(),
        "valued": stored.pack(valued),
        "died_since": stored.pack(as_members(scheme, products, have_died=True)),
    }
    # An identifier goes no further than the reader unless it is to be published.
    identifier = pl.coalesce("member", pl.format("{}, line {}", "file", "line"))
    members = scheme.members.with_columns(member=identifier if options.publish_members else None)
    structs = members.select(MEMBER.names).to_arrow().cast(MEMBER).to_struct_array()
    listed = pa.ListArray.from_arrays(
        np.array([0, len(members)], np.int32), structs.combine_chunks()
    )
    position = SCHEMA.get_field_index("members")
    return pa.Table.from_pylist([row], SCHEMA).set_column(
        position, SCHEMA.field(position), listed
    ), review
