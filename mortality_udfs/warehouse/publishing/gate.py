"""Whether a build may be published: reads the stamp left by the hooks in macros/publishing/."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb

from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.publishing.lock import ProjectLocked
from mortality_udfs.warehouse.quoting import identifier, literal

BUILD_AGAIN = "Only a whole build that passes every test is published; run `mortality build`."


class NotPublishable(MortalityError):
    """The build database does not hold one whole build that passed its tests."""

    def __init__(self, reason: str, remedy: str = BUILD_AGAIN) -> None:
        super().__init__(f"Nothing was published: {reason}. {remedy}")


@dataclass(frozen=True)
class Build:
    invocation_id: str
    relations: list[tuple[str, str, str]]
    """Database, schema and name of each model tagged `published`."""
    names: dict[tuple[str, str, str], str] = field(default_factory=dict)
    """The name under which a relation is published."""
    target: str | None = None
    publish_target: str | None = None
    """The var `mortality_publish_target`, as it was during the build."""
    earlier_invocation_id: str | None = None
    """The build of release 0.1 whose tables this one replaced."""

    def published_name(self, relation: tuple[str, str, str]) -> str:
        return self.names.get(relation, relation[2])


def attach_passed_build(
    connection: duckdb.DuckDBPyConnection, database: Path, target: str | None = None
) -> Build:
    """Attach the build database, read-only, under the name by which its views know it.

    Returns the last build of `target`, or without one the last build of all.
    """
    if not database.is_file():
        raise NotPublishable(f"there is no build database at {database}")
    catalog = identifier(database.stem)
    try:
        connection.execute(f"attach {literal(database)} as {catalog} (read_only)")
    except duckdb.Error as error:
        if "Conflicting lock" in str(error):
            raise ProjectLocked(f"The build database is in use. {error}") from error
        raise NotPublishable(f"{database} cannot be opened ({error})") from error
    try:
        rows = connection.sql(f"from {catalog}.main.mortality_build_stamp")
        stamps = [dict(zip(rows.columns, row, strict=True)) for row in rows.fetchall()]
    except duckdb.CatalogException:
        stamps = []
    if not stamps:
        raise NotPublishable(f"no dbt build of the package has run in {database}")
    return _passed_build(stamps, target)


def _passed_build(stamps: list[dict[str, Any]], target: str | None) -> Build:
    """A stamp of release 0.1 has four columns, and no target."""
    earlier = next((stamp for stamp in stamps if stamp.get("target") is None), {})
    named = [stamp for stamp in stamps if stamp is not earlier]
    own = [stamp for stamp in named if target in (None, stamp["target"])]
    if named and not own:
        built = ", ".join(f"'{stamp['target']}'" for stamp in named)
        raise NotPublishable(f"the build database holds builds of {built}, and none of '{target}'")
    stamp = max(own, key=lambda each: each["written_at"]) if own else earlier
    if stamp["status"] != "passed":
        raise NotPublishable(stamp["reason"])
    if other := stamp.get("replaced_by"):
        raise NotPublishable(f"the target '{other}' has since been built in the same tables")
    relations = [tuple(parts) for parts in json.loads(stamp["relations"])]
    names = json.loads(stamp.get("published_names") or "[]")
    replaces_earlier = own and earlier.get("replaced_by") == stamp["target"]
    return Build(
        stamp["invocation_id"],
        sorted(relations),
        dict(zip(relations, names, strict=False)),
        stamp.get("target") or target,
        stamp.get("publish_target"),
        earlier["invocation_id"] if replaces_earlier else None,
    )
