"""What a scheme's rows leave open or contradict, once their products' terms are known."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product as combinations
from typing import NamedTuple

import numpy as np
import polars as pl

from mortality_udfs.arrays import Mask
from mortality_udfs.assumptions.basis import Assumptions, Scenario
from mortality_udfs.errors import NotApplicable
from mortality_udfs.findings import Finding, Severity
from mortality_udfs.reading.members import Scheme
from mortality_udfs.reading.members.checks import flag
from mortality_udfs.reading.members.options import IN_PAYMENT, LIVING
from mortality_udfs.scheme.book import lump_sum_is_to_come
from mortality_udfs.scheme.members import Members, starts
from mortality_udfs.scheme.model_points import statuses as both_statuses

WITHHELD = "scheme_not_valued"
YOUNGEST_PENSIONER = 50


class Fault(NamedTuple):
    code: str
    rows: Mask
    """The tranches that have it."""
    message: str
    severity: Severity = "warning"


def review_benefits(
    scheme: Scheme, members: Members, assumptions: Assumptions
) -> Iterator[Finding]:
    """Of the `members` who are valued. The code WITHHELD means that there can be no liability."""
    rows, names = scheme.tranches, [product.name for product in assumptions.products]
    is_owed = members.tranches.pension + members.tranches.lump_sum > 0
    lacks_terms = rows["pension"].is_null() | (
        ~rows["product"].is_in(names).fill_null(False) & pl.Series(is_owed)
    )
    unvalued = Fault(
        WITHHELD,
        lacks_terms.to_numpy() & is_owed.any(),
        "there is no liability, since a member who died or left after valuation_date has no pension "
        "or no known product. Give both, or use a later valuation_date.",
    )
    sexes, reference = scheme.groups["sex"].to_list(), str(scheme.options.reference)
    for code, mask, message, severity in (
        unvalued,
        *find_faults(members, assumptions, sexes, reference),
    ):
        if mask.any():
            yield from flag(
                rows, pl.lit(pl.Series(mask)), severity, code, f"{scheme.name}: {message}"
            )


def find_faults(
    members: Members, assumptions: Assumptions, sexes: Sequence[str], reference: str
) -> Iterator[Fault]:
    """`sexes` has the sex of each risk group, and `reference` names the population."""
    products = assumptions.products
    tranches, start = members.tranches, starts(members, products)
    age = members.age[tranches.member]
    is_owed = tranches.pension + tranches.lump_sum > 0
    is_dated, is_paid_today = ~np.isnan(tranches.start_month), start.months(age) <= 0
    is_deferred, is_pensioner, in_payment = (
        members.has_status(*statuses)[tranches.member]
        for statuses in (["deferred"], ["pensioner"], IN_PAYMENT)
    )

    lacks_start = is_owed & is_deferred & is_paid_today & ~is_dated & np.isnan(start.age)
    yield Fault(
        WITHHELD,
        lacks_start,
        "there is no liability, since a deferred member has no age at which the pension starts. "
        "Give the row a retirement_age or a pension_start, or its product a start_age.",
    )
    yield Fault(
        "young_member_paid",
        is_owed & is_paid_today & ~in_payment & ~is_deferred & (age < YOUNGEST_PENSIONER),
        f"a member under {YOUNGEST_PENSIONER} is valued as paid from today. If so, make the status "
        "pensioner or dependant. If not, give a retirement_age, or a product with a start_age.",
    )

    runs_from_today = is_owed & is_paid_today & ~is_dated & ~is_deferred
    remedy = "Give the date of the first payment in pension_start."
    is_limited = np.array([bool(p.guarantee_months or p.term_months) for p in products])
    yield Fault(
        "no_pension_start",
        runs_from_today & is_limited[tranches.product],
        f"a guarantee or term is valued as if the pension began on valuation_date. {remedy}",
    )
    used = {row.base_table for scenario in assumptions.scenarios for row in scenario.rows}
    has_select = any(table.select_years and table.name in used for table in assumptions.base_tables)
    yield Fault(
        "no_pension_start",
        runs_from_today & has_select,
        f"a select table treats a member in payment as newly selected. {remedy}",
    )

    for scenario in assumptions.scenarios:
        for table, is_too_young in _below_tables(
            members, assumptions, scenario, sexes, reference, ~is_paid_today
        ):
            yield Fault(
                "below_base_table",
                is_owed & is_too_young,
                f"the scenario '{scenario.name}' has no liability, since a member or spouse is below "
                f"the ages of the table '{table}'. Give the scenario a young_base_table.",
            )

    unknown = replace(members, status=np.zeros_like(members.status))
    term_months = np.array([product.term_months for product in products], float)[tranches.product]
    for mask, message in (
        (
            is_pensioner & ~is_dated & (starts(unknown, products).months(age) > 0),
            "a pensioner is short of the start age or deferral, and is valued as in payment. If that "
            "is right, give the pension_start or retirement_age. If not, make the status deferred.",
        ),
        (
            is_deferred & np.where(is_dated, tranches.start_month < 0, age - start.age > 1 / 12),
            "a deferred member is past the start of the pension, which is valued from today with no "
            "arrears or late-retirement uplift. Correct the status or the start, or add the uplift.",
        ),
        (
            in_payment & (tranches.start_month > 12),
            "a member in payment has a pension_start over a year ahead, and is valued from then. "
            "Correct the status or the date.",
        ),
        (
            tranches.start_month + term_months < 0,
            "the product's term has run out since pension_start, so the pension is worth nothing. "
            "Correct the date or the product, or mark the member as left.",
        ),
    ):
        yield Fault("status_contradicts_product", is_owed & mask, message)

    is_past = (tranches.lump_sum > 0) & ~lump_sum_is_to_come(members, products)
    message = "a lump sum is taken as paid, since the pension has started."
    yield Fault("lump_sum_paid", is_past & (in_payment | is_dated), message, "info")
    message += " If it has not, make the status deferred, or give a pension_start."
    yield Fault("lump_sum_paid", is_past & ~in_payment & ~is_dated, message)


def _below_tables(
    members: Members,
    assumptions: Assumptions,
    scenario: Scenario,
    of_groups: Sequence[str],
    reference: str,
    waits: Mask,
) -> Iterator[tuple[str, Mask]]:
    """Each table's name, with the tranches whose member or spouse is too young for it, (N,)."""
    if not scenario.table_names or not len(members):
        return
    sexes = np.array(of_groups)[np.column_stack([members.group, members.spouse_group])]
    ages, status = np.column_stack([members.age, members.spouse_age]), both_statuses(members)
    is_deferred = members.total((~waits).astype(float)) == 0
    found: dict[str, Mask] = {}
    for sex, number in combinations(set(of_groups), np.unique(status).tolist()):
        with suppress(NotApplicable):  # The valuation reports that.
            rule = assumptions.mortality(scenario, reference, sex, LIVING[number])
            is_kind = (sexes == sex) & (status == number)
            for table, phase in (
                (rule.table, ~is_deferred),
                (rule.deferred_table or rule.table, is_deferred),
            ):
                if table is not None:
                    first = min(each.first_age for each in (table, rule.young_table) if each)
                    is_young = phase & (is_kind & (ages + rule.age_rating < first)).any(axis=1)
                    found[table.name] = found.get(table.name, False) | is_young
    for name, is_young in sorted(found.items()):
        yield name, is_young[members.tranches.member]
