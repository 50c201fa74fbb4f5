"""A Superset of one's own, on loopback, for the tests and the manual's picture.

python -m benchmarks.superset VENV                 # prepare it; `make test-bi` does
python -m benchmarks.superset VENV DEMO_PROJECT    # take docs/images/superset.png
"""

import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Browser, BrowserContext, Page, expect

from benchmarks.pictures import DRAWING_MS, PATIENCE_MS, headless_browser, save
from benchmarks.postgres import free_port
from mortality_udfs.bi.superset import write_superset

ELSEWHERE = re.compile(r"^https?://(?!127\.0\.0\.1:)")
"""Superset's pages ask for a tracking pixel, which the browser is not to fetch."""

# One process for all four steps, since Superset takes long to start.
PREPARE = """
import sys
from flask_migrate import upgrade
from superset.app import create_app

with create_app().app_context():
    from superset import appbuilder, security_manager as security

    upgrade()
    appbuilder.add_permissions(update_perms=True)
    security.sync_role_definitions()
    role = security.find_role("Admin")
    assert security.add_user("admin", "A", "B", "admin@example.invalid", role, sys.argv[1])
"""


@dataclass(frozen=True)
class Superset:
    """`browser` is logged in as the administrator, and knows the server's address."""

    browser: BrowserContext

    def get(self, path: str) -> dict:
        response = self.browser.request.get(f"/api/v1/{path}")
        assert response.ok, response.text()
        return response.json()

    def post(self, path: str, **content: object) -> tuple[bool, dict]:
        headers = {"X-CSRFToken": self.get("security/csrf_token/")["result"]}
        response = self.browser.request.post(f"/api/v1/{path}", headers=headers, **content)
        assert "json" in response.headers["content-type"], f"{response.status}: see superset.log"
        return response.ok, response.json()

    def load(self, file: Path, **fields: str) -> None:
        """Import a dashboard as the dialog does."""
        upload = {"name": file.name, "mimeType": "application/zip", "buffer": file.read_bytes()}
        form = {"formData": upload, "overwrite": "true", **fields}
        succeeded, answer = self.post("dashboard/import/", multipart=form)
        assert succeeded, answer

    def dashboard(self, title: str) -> int:
        found = self.get("dashboard/")["result"]
        [number] = [each["id"] for each in found if each["dashboard_title"] == title]
        return number


def environment(home: Path) -> dict[str, str]:
    own = {"SUPERSET_HOME": str(home), "SUPERSET_CONFIG_PATH": str(home / "config.py")}
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | own


def prepare(venv: Path) -> None:
    """Make Superset's own database in VENV/home, which each server then starts from a copy of."""
    home, password = venv / "home", secrets.token_hex(12)
    shutil.rmtree(home, ignore_errors=True)
    home.mkdir()
    (home / "config.py").write_text(f"SECRET_KEY = {secrets.token_hex(32)!r}\n")
    (home / "password").write_text(password)
    command = [venv / "bin" / "python", "-c", PREPARE, password]
    done = subprocess.run(command, cwd=home, env=environment(home), text=True, capture_output=True)
    if done.returncode:
        sys.exit(done.stderr[-3000:])


@contextmanager
def running_superset(venv: Path, browser: Browser, folder: Path) -> Iterator[Superset]:
    """Serve from `folder`, which also gets the server's log."""
    home, port = shutil.copytree(venv / "home", folder / "home"), free_port()
    command = [venv / "bin" / "superset", "run", "--host=127.0.0.1", f"--port={port}"]
    with (
        (folder / "superset.log").open("w") as log,
        subprocess.Popen(
            command, cwd=home, env=environment(home), stdout=log, stderr=log
        ) as server,
    ):
        try:
            while not is_listening(port):
                assert server.poll() is None, (folder / "superset.log").read_text()[-3000:]
                time.sleep(0.2)
            context = browser.new_context(base_url=f"http://127.0.0.1:{port}")
            context.set_default_timeout(PATIENCE_MS)
            context.route(ELSEWHERE, lambda route: route.abort())
            page = context.new_page()
            page.goto("/login/")
            page.locator("#username").fill("admin")
            page.locator("#password").fill((home / "password").read_text())
            page.keyboard.press("Enter")
            page.wait_for_url("**/welcome/")
            page.close()
            yield Superset(context)
        finally:
            server.kill()


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def show(page: Page, dashboard: int, charts: int) -> None:
    """Open a dashboard, tall enough for Superset to draw all of it, and wait for its charts."""
    page.set_viewport_size({"width": 1600, "height": 3200})
    page.goto(f"/superset/dashboard/{dashboard}/")
    drawn = page.locator(".slice_container").filter(has=page.locator("canvas, table"))
    expect(drawn).to_have_count(charts)


def take_picture(venv: Path, project: Path) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        headless_browser() as browser,
        running_superset(venv, browser, Path(folder)) as superset,
    ):
        file, page = Path(folder, "mortality.zip"), superset.browser.new_page()
        charts = write_superset(project, file)
        superset.load(file)
        show(page, superset.dashboard("Mortality"), charts - 1)  # A first run has no movements.
        page.set_viewport_size({"width": 1600, "height": 1500})
        page.wait_for_timeout(DRAWING_MS)
        save(page, "superset")


if __name__ == "__main__":
    venv, *project = (Path(argument).absolute() for argument in sys.argv[1:])
    if project:
        take_picture(venv, *project)
    else:
        prepare(venv)
