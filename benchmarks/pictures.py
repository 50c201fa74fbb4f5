"""Take the manual's pictures of the dashboard and the report.

    python -m benchmarks.pictures DEMO_PROJECT

The demo must have been built, and `chromium` must be on PATH. The pictures go into docs/images/.
"""

import io
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Page, expect, sync_playwright

from mortality_udfs.dashboard.report import write_report

IMAGES = Path(__file__).parent.parent / "docs" / "images"
DASHBOARD_HEIGHTS = {"Overview": 960, "Scheme": 1100, "Drivers": 1030}
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
LOOPBACK_ONLY = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
SERVE = """
import pathlib, sys
from mortality_udfs.dashboard import serve
serve(pathlib.Path(sys.argv[1]), int(sys.argv[2]))
"""
PATIENCE_MS = 90_000
DRAWING_MS = 3000


def find_chromium() -> str | None:
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def headless_browser() -> Iterator[Browser]:
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=find_chromium(), args=QUIET + LOOPBACK_ONLY
        )


@contextmanager
def served(project: Path) -> Iterator[str]:
    """Serve a project's dashboard on a free port of loopback, and give its address."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen([sys.executable, "-c", SERVE, project, str(port)]) as server:
        try:
            while server.poll() is None:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


def wait_for(page: Page, title: str) -> None:
    """Wait until the dashboard has finished a page whose title holds `title`."""
    expect(page.get_by_role("heading", name=title, level=2)).to_be_visible()
    expect(page.locator("[data-test-script-state=notRunning]")).to_be_attached()
    expect(page.locator("[data-stale=true]")).to_have_count(0)


def visit(page: Page, title: str) -> None:
    """Go to a page by the dashboard's menu."""
    page.get_by_role("link", name=title, exact=True).click()
    wait_for(page, title)


def save(page: Page, name: str) -> None:
    """Save what is on the screen in 256 colours, which keeps the file small."""
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(method=Image.Quantize.MAXCOVERAGE).save(IMAGES / f"{name}.png", optimize=True)


def main(project: Path) -> None:
    IMAGES.mkdir(exist_ok=True)
    with headless_browser() as browser, tempfile.TemporaryDirectory() as folder:
        page = browser.new_page()
        with served(project) as address:
            for title, height in DASHBOARD_HEIGHTS.items():
                page.set_viewport_size({"width": 1400, "height": height})
                page.goto(address if title == "Overview" else f"{address}/{title.lower()}")
                wait_for(page, title)
                page.wait_for_timeout(DRAWING_MS)
                save(page, title.lower())
        report = Path(folder, "report.html")
        write_report(project, report)
        page.set_viewport_size({"width": 920, "height": 1040})
        page.goto(report.as_uri())
        save(page, "report")


if __name__ == "__main__":
    if not find_chromium():
        sys.exit("Put chromium on PATH.")
    main(Path(sys.argv[1]))
