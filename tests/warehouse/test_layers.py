"""No arrow runs back between the folders of models/."""

import re

from tests.support import ROOT

STAGES = {
    "staging": 0,
    "rates": 1,
    "fits": 2,
    "projections": 3,
    "backtests": 3,
    "schemes": 4,
    "movements": 4,
    "risk": 5,
    "marts": 6,
    "functions": 7,
}


def test_a_model_that_reads_more_than_its_refs_is_never_kept():
    """Python's code reaches a kept table only as the hashes in stg_settings."""
    files = list((ROOT / "models").rglob("*.py"))
    kept = {file.stem: file.read_text() for file in files if "kept_table" in file.read_text()}
    assert all('"stg_settings"' in code for code in kept.values())
    assert {file.stem for file in files} - kept.keys() == {
        *("parse_settings", "stg_input_widths", "read_assumptions", "stg_member_sources"),
        *("explain_movements", "sql_macros"),
    }
    volatile = re.compile(r"\b(now|today|random|uuid|read_\w+)\(|current_(date|time)")
    for file in (ROOT / "models").rglob("*.sql"):
        assert not volatile.search(re.sub(r"\{[%#].*?[%#]\}", "", file.read_text())), file


def test_a_model_reads_only_its_own_stage_and_earlier_ones():
    files = [f for f in (ROOT / "models").rglob("*") if f.suffix in (".sql", ".py")]
    stage = {file.stem: STAGES[file.relative_to(ROOT / "models").parts[0]] for file in files}
    arrows = [
        (file.stem, name)
        for file in files
        for name in re.findall(r"""ref\(["']mortality["'], ["'](\w+)["']\)""", file.read_text())
        if name in stage
    ]
    assert len(arrows) > 50
    assert [(model, read) for model, read in arrows if stage[read] > stage[model]] == []
