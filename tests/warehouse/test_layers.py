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
