"""What differs between the run `$since` and this one, in words."""

import json
from collections.abc import Iterator

import polars as pl

from mortality_udfs.dashboard.blocks import Block, Facts, Panel, Table, text
from mortality_udfs.dashboard.panels.basis import HEADINGS, basis
from mortality_udfs.dashboard.queries import Selection
from mortality_udfs.dashboard.words import Row, describe_product, describe_rates, describe_scenario

KINDS = {"curve": "Interest", "index": "Inflation", "product": "Product", "scenario": "Scenario"}
QUOTED_TERMS = ("1", "10", "30")
MOST_NAMED = 5
Change = tuple[str, str]
"""A subject, and what happened to it."""


def what_changed(selection: Selection) -> Panel:
    """Each assumption, series, file and setting that differs."""

    def show(runs: pl.DataFrame) -> Block:
        if runs.height < 2:
            return "That run is no longer in the history."
        before, after = runs.to_dicts()
        found = [*_assumptions(selection), *_inputs(before, after), *_settings(before, after)]
        if not found:
            return "Nothing in the data, the members, the assumptions or the settings."
        rows = pl.DataFrame(found, ["subject", "change"], orient="row")
        return Table(rows, [text("What", "subject"), text("Change", "change")])

    title = f"What changed since run {selection.values['since']}"
    return Panel(selection, title, "run_pair", show, "")


def basis_since(
    selection: Selection, varying: tuple[str, ...] = (), subject: dict[str, str] | None = None
) -> Facts:
    """State the basis of a comparison, never giving today's terms as those of both runs."""
    facts, definitions = dict(subject or {}), _definitions(selection)
    today = basis(selection, pl.DataFrame(), varying).facts
    for kind, heading in HEADINGS.items():
        if kind in varying:
            continue
        before, after = definitions.get((kind, str(selection.values[kind])), (None, None))
        if kind == "basis" or (before is not None and before == after):
            facts[heading] = today[heading]
            continue
        if before is not None and kind in KINDS:
            facts[f"{heading} before"] = _described(kind, before)
        facts[f"{heading} now"] = today[heading]
    return Facts(facts)


def name_since(selection: Selection, kind: str, code: str) -> str:
    """Name a curve or scenario in both runs: by its code, if its name in words may be today's alone."""
    before, after = _definitions(selection).get((kind, code), (None, None))
    return selection.words.short(kind, code) if before is not None and before == after else code


def rate_changes(before: dict[str, float], after: dict[str, float]) -> str:
    """Say how spot rates by term moved: `The 10-year rate rose from 3.10% to 3.60%.`"""
    moved = [term for term in after if term in before and before[term] != after[term]]
    if len(set(before.values())) == len(set(after.values())) == 1:
        return f"The rate {_move(before[moved[0]], after[moved[0]])} at every term."
    terms = [term for term in moved if term in QUOTED_TERMS] or moved
    return " ".join(f"The {term}-year rate {_move(before[term], after[term])}." for term in terms)


def _move(before: float, after: float) -> str:
    digits = next((n for n in range(2, 8) if f"{before:.{n}%}" != f"{after:.{n}%}"), 8)
    verb = "rose" if after > before else "fell"
    return f"{verb} from {before:z.{digits}%} to {after:z.{digits}%}"


def _definitions(selection: Selection) -> dict[tuple[str, str], tuple[Row | None, Row | None]]:
    """Return each thing's definition before and after. An earlier release kept only its models'."""
    models = [json.loads(each)["models"] for each in selection.rows("run_pair")["settings"]]
    found: dict[tuple[str, str], tuple[Row | None, Row | None]] = {
        ("model", name): (models[0].get(name), options) for name, options in models[-1].items()
    }
    if selection.has("assumption_history"):
        for kind, name, before, after in selection.rows("assumption_changes").rows():
            found[kind, name] = (before and json.loads(before), after and json.loads(after))
    return found


def _described(kind: str, definition: Row) -> str:
    if kind in ("curve", "index"):
        rates = {f"rate_{term}": rate for term, rate in definition.items()}
        return describe_rates(rates | {"is_flat": len(set(rates.values())) == 1})
    return describe_product(definition) if kind == "product" else describe_scenario(definition)


def _assumptions(selection: Selection) -> Iterator[Change]:
    for (kind, name), (before, after) in _definitions(selection).items():
        if kind not in KINDS or before == after:
            continue
        subject = f"{KINDS[kind]}: {name}"
        if before is None:
            yield subject, f"It is new: {_described(kind, after or {})}."
        elif after is None:
            yield subject, "It was removed."
        elif kind in ("curve", "index"):
            yield subject, rate_changes(before, after)
        else:
            then, now = _described(kind, before), _described(kind, after)
            yield subject, f"Before: {then}. Now: {now}."


def _inputs(before: Row, after: Row) -> Iterator[Change]:
    """Member files are not named, since a file's name may be a member's."""
    series = [
        {each["series"]: each["hash"] for each in run["data"] or []} for run in (before, after)
    ]
    if changed := _differing(*series):
        yield "Deaths and exposures", _fates(changed, *series)
    files = [json.loads(run["inputs"]) for run in (before, after)]
    model = json.loads(after["settings"]).get("members")
    if any(file.startswith("members/") or file == model for file in _differing(*files)):
        yield "Members", "The member data changed."
    if changed := [file for file in _differing(*files) if file.startswith("assumptions/")]:
        yield "Files", _fates(changed, *files)


def _settings(before: Row, after: Row) -> Iterator[Change]:
    then, now = (json.loads(run["settings"]) for run in (before, after))
    for name in sorted(then.keys() & now.keys()):  # The other release may have no such setting.
        if name != "files":
            yield from setting_changes(f"Setting: mortality_{name}", then[name], now[name])
        elif then[name] != now[name]:  # Its keys may name member files.
            yield "Setting: mortality_files", "It changed."
    if before["version"] != after["version"]:
        yield "Version", f"It went from {before['version']} to {after['version']}."


def setting_changes(path: str, before: object, after: object) -> Iterator[Change]:
    """Name each option that differs, however deep in a setting it lies."""
    if isinstance(before, dict) and isinstance(after, dict):
        for name in _differing(before, after):
            yield from setting_changes(f"{path}.{name}", before.get(name), after.get(name))
    elif before != after:
        old, new = ("unset" if each is None else str(each) for each in (before, after))
        is_brief = not any(isinstance(each, dict | list) for each in (before, after))
        whole = (
            "It is new."
            if before is None
            else "It was removed."
            if after is None
            else "It changed."
        )
        yield path, f"It went from {old} to {new}." if is_brief else whole


def _differing(before: Row, after: Row) -> list[str]:
    return sorted(name for name in before | after if before.get(name) != after.get(name))


def _fates(names: list[str], before: Row, after: Row) -> str:
    sentences = [
        f"{name} {'is new' if name not in before else 'changed' if name in after else 'was removed'}."
        for name in names[:MOST_NAMED]
    ]
    more = [f"{len(names) - MOST_NAMED} more differ."] if len(names) > MOST_NAMED else []
    return " ".join(sentences + more)
