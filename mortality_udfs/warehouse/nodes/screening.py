"""The model `screen_rates`: one row for each series, with its findings and what they set aside."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import pyarrow as pa

from mortality_udfs.data.screening import screen, with_other_sexes
from mortality_udfs.data.series import Series
from mortality_udfs.settings.screening import Acceptance, SuspectData
from mortality_udfs.warehouse.runtime.fingerprint import fingerprint
from mortality_udfs.warehouse.runtime.jobs import Job, Node, Row
from mortality_udfs.warehouse.runtime.tables import FINDINGS, INTEGER, TEXT, read_series

CELLS = pa.list_(pa.struct({"year": INTEGER, "age": INTEGER, "code": TEXT}))
SCHEMA = pa.schema(
    {"population": TEXT, "sex": TEXT, "refusal": TEXT, "findings": FINDINGS, "set_aside": CELLS}
)


def screen_rates(node: Node, input_rates: Any) -> Any:
    policy, accept = node.settings.suspect_data, node.settings.accept
    common = fingerprint(policy, accept)
    jobs = (
        Job(
            fingerprint(common, one.digest, [other.digest for other in others]),
            partial(_rows, one, others, policy, accept),
        )
        for one, others in with_other_sexes(read_series(input_rates))
    )
    return node.build(SCHEMA, jobs)


def _rows(
    series: Series, others: Sequence[Series], policy: SuspectData, accept: Sequence[Acceptance]
) -> Iterator[Row]:
    result = screen(series, policy, accept, others)
    yield {
        "population": series.population,
        "sex": series.sex,
        "refusal": result.series.refusal,
        "findings": [vars(finding) for finding in result.findings],
        "set_aside": [
            {"year": year, "age": age, "code": code}
            for code, cells in result.set_aside.items()
            for year, age in zip(
                series.year[cells].tolist(), series.age[cells].tolist(), strict=True
            )
        ],
    }
