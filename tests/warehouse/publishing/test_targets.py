"""Which target may publish in output/, and where the others go."""

import shutil

import pytest

from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.publishing.publish import NotPublishable, publish
from mortality_udfs.warehouse.publishing.targets import Target, find_published
from tests.warehouse.publishing import mock

PROD = Target("prod", is_default=True, is_only=False)
DEV = Target("dev", is_default=False, is_only=False)
RUNS = """
    select run, target, any_value(annuity_factor) from runs join annuity_history using (run)
    group by all order by run
"""


def publish_as(project, target, factor, then=""):
    return publish(project, mock.build(project, factor, then), target=target)


@pytest.mark.parametrize("lost", [None, "output", "history"])
def test_another_targets_run_is_not_replaced(tmp_path, first_run, lost):
    first_run(14, PROD)
    if lost:
        shutil.rmtree(tmp_path / lost)
    with pytest.raises(NotPublishable, match="`mortality_publish_target: prod`"):
        publish_as(tmp_path, DEV, 12)
    publish_as(tmp_path, PROD, 15)
    assert mock.query(tmp_path, RUNS) == [(1, "prod", 14), (2, "prod", 15)]


@pytest.mark.parametrize("name", ["dev", "..", "../../a b"])
def test_other_targets_publish_apart(tmp_path, first_run, name):
    first_run(14, Target("prod", "prod"))
    file = publish_as(tmp_path, Target(name, "prod"), 12)
    assert file.resolve().parents[2] == tmp_path / "other_targets"
    assert mock.query(find_published(tmp_path, name), RUNS) == [(1, name, 12)]
    assert mock.query(find_published(tmp_path, "prod"), RUNS) == [(1, "prod", 14)]
    with pytest.raises(MortalityError, match="Did you mean 'prod'"):
        find_published(tmp_path, "prd")


def test_the_var_hands_output_to_another_target(tmp_path):
    publish_as(tmp_path, DEV, 12)
    publish_as(tmp_path, Target("prod", "prod"), 14)
    assert mock.query(tmp_path, RUNS) == [(1, "dev", 12), (2, "prod", 14)]


@pytest.mark.parametrize(
    ("target", "replaced", "is_allowed"),
    [
        (Target("only", is_default=False, is_only=True), "another build", True),
        (PROD, None, True),
        (DEV, None, False),
        (DEV, "that run", True),
        (PROD, "another build", False),
    ],
)
def test_whose_a_run_without_a_target_is(tmp_path, first_run, target, replaced, is_allowed):
    first_run()
    [(earlier,)] = mock.query(tmp_path, "select invocation_id from runs")
    database = mock.build(tmp_path, 16)
    with mock.attached(database, "build") as connection:
        connection.execute(
            """
            create or replace table mortality_build_stamp as
            select *, $target as target, 1 as written_at from mortality_build_stamp
            union all by name
            select $earlier as invocation_id, $target as replaced_by where $replaced
            """,
            {
                "target": target.name,
                "earlier": earlier if replaced == "that run" else "other",
                "replaced": replaced is not None,
            },
        )
    if is_allowed:
        publish(tmp_path, database, target=target)
        assert mock.query(tmp_path, RUNS) == [(1, None, 15), (2, target.name, 16)]
    else:
        with pytest.raises(NotPublishable, match="may be another target's"):
            publish(tmp_path, database, target=target)
