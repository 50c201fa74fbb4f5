"""The script that Streamlit runs on every click. Its one argument is the project's folder."""

import sys
from pathlib import Path

import duckdb
import streamlit as st

from mortality_udfs.dashboard import choices, forecast_pages, pricing_pages, scheme_page
from mortality_udfs.dashboard.blocks import TEMPLATES
from mortality_udfs.dashboard.panels.findings import missing_fit
from mortality_udfs.dashboard.view import View, draw_block
from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.publishing.published import open_locked, published_file

PAGES = {
    "Overview": pricing_pages.overview,
    "Scheme": scheme_page.scheme,
    "Compare": pricing_pages.compare,
    "Calculator": pricing_pages.calculator,
    "Drivers": forecast_pages.drivers,
    "Rates": forecast_pages.rates,
    "Parameters": forecast_pages.parameters,
    "Models": forecast_pages.models,
    "Findings": forecast_pages.findings,
    "Changes": pricing_pages.changes,
}
WATCH_SECONDS = 3


def edition(project: Path) -> tuple[int, int] | None:
    """Identify the published file, by a value that changes whenever another is published."""
    try:
        status = published_file(project).stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns


@st.fragment(run_every=WATCH_SECONDS)
def watch(project: Path, shown: tuple[int, int] | None) -> None:
    """Redraw the page when a run is published."""
    if edition(project) != shown:
        st.rerun()


def sidebar(view: View) -> View:
    """Ask for a population, a sex and a model."""
    series = view.rows("series")
    view = view.choose("population", series["population"].unique(maintain_order=True).to_list())
    series = series.filter(population=view.values["population"])
    view = view.choose("sex", series["sex"].unique(maintain_order=True).to_list())
    fitted = set(series.filter(sex=view.values["sex"])["model"])
    models = [model for model in view.words.codes("model") if model in fitted]
    return view.choose("model", models + sorted(fitted.difference(models)))


def draw_page(view: View, title: str) -> None:
    """Draw one of `PAGES`, with its sidebar."""
    if title != "Scheme":  # A scheme has its own population, and follows the headline model.
        with st.sidebar:
            view = sidebar(view)
        model = view.words.short("model", view.values["model"])
        st.text(f"{view.values['population']} · {view.values['sex']} · {model}")
        for warning in missing_fit(view):
            draw_block(warning)
    PAGES[title](view)
    run = view.rows("latest_run").row(0, named=True)
    st.sidebar.caption(f"Run {run['run']}, published {run['published_at']:%Y-%m-%d %H:%M} UTC")


def main(project: Path) -> None:
    """Draw the page that the reader is on."""
    st.set_page_config(page_title="Mortality", layout="wide")
    # Navigation only picks the page, which is drawn below while the connection is open.
    pages = [st.Page(lambda: None, title=title, url_path=title.lower()) for title in PAGES]
    page = st.navigation(pages, position="top")
    page.run()
    style, script = (TEMPLATES.get_template(f"dashboard.{kind}").render() for kind in ("css", "js"))
    st.html(f"<style>{style}</style>")
    st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)
    choices.write_address()
    watch(project, edition(project))
    try:
        # Opened for each redraw: a page shows one run, and Windows can replace the file between.
        with open_locked(project) as connection:
            st.header(page.title, anchor=False)
            draw_page(View(connection, {}), page.title)
    except MortalityError as error:
        st.info("There is nothing to show yet. This page refreshes when a run is published.")
        st.text(str(error))
    except duckdb.Error as error:
        st.error("The published file cannot be read. Run `mortality build` to write it again.")
        st.text(str(error))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
