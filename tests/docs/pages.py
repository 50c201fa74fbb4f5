"""Reading the manual's pages, and following its tutorials."""

import os
import re
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

from tests.projects import query
from tests.quick import slow
from tests.support import ROOT


def blocks(page):
    """Each fenced block's language and text."""
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)


def commands_and_output(page):
    """Each shell block, with the text block that follows it, if one does."""
    found = [*blocks(page), ("", "")]
    return [
        (text, shown if following == "text" else None)
        for (language, text), (following, shown) in pairwise(found)
        if language == "sh"
    ]


def lines(text):
    return [line.rstrip() for line in text.strip().splitlines()]


@slow
def follow(page, folder):
    """Run a tutorial's commands as in a clone, and compare what they print with what it shows."""
    for name in ("seeds", "examples"):
        (folder / name).symlink_to(ROOT / name)
    steps = commands_and_output(ROOT / "docs" / page)
    script = "set -e\n" + "echo '<next>'\n".join(command for command, _ in steps)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", script],
        cwd=folder,
        env=os.environ | {"PATH": path},
        text=True,
        capture_output=True,
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr
    for (_, shown), printed in zip(steps, done.stdout.split("<next>\n"), strict=True):
        assert shown is None or lines(printed) == lines(shown)
    return done.stdout


def warnings(project):
    return query(project, "select code from input_issues where severity = 'warning'")["code"]
