"""A table in any of the common shapes -> plain tables, with one header row and a label in each row."""

from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import Table
from mortality_udfs.reading.layout.axes import column_of, roles_of, with_axes_named, with_plain_ages
from mortality_udfs.reading.layout.header_rows import with_lowest_header, without_units_row
from mortality_udfs.reading.layout.sections import with_section_labels
from mortality_udfs.reading.layout.side_by_side import Part, side_by_side, with_own_captions
from mortality_udfs.reading.options import DataOptions


def plain_tables(source: Source[DataOptions], table: Table) -> list[Part]:
    """The tables that stand side by side or one below another, each with its entry."""
    parts: list[Part] = []
    table = without_units_row(with_lowest_header(source, table))
    beside = side_by_side(source, table)
    for own, part in beside:
        part = with_plain_ages(own, with_axes_named(own, part))
        roles = roles_of(own, part)
        axis = column_of(roles, "age") or column_of(roles, "year")
        sections = with_section_labels(own, part, axis) if axis else [part]
        # A column that section rows have filled can only now be told by its labels.
        parts += [
            (own, with_axes_named(own, each) if each is not part else each) for each in sections
        ]
    return with_own_captions(parts, table) if len(beside) > 1 else parts
