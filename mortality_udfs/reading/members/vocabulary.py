"""The usual headings of a member file, and the usual words for a member's status."""

from collections.abc import Sequence

from mortality_udfs.reading.files.areas import column_letter
from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import Table, named_column, record_columns, squeezed
from mortality_udfs.reading.members.options import Column, MemberOptions, Status, names_a_tranche
from mortality_udfs.reading.options import choose

DEATH_FLAGS = ("dead", "died", "deceased", "death", "isdead")
"""Headings of a status that is written as yes or no."""

_HEADINGS: dict[Column, str] = {
    "member": "id memberid memberno membernumber memberref membershipnumber policy policyid "
    "policyno policynumber personid employeeid",
    "sex": "gender sexe sexo geschlecht kön køn",
    "birth_date": "dob dateofbirth birth born birthday geburtsdatum datedenaissance",
    "entry_date": "entry dateofentry entered startdate joined datejoined joindate commencementdate",
    "entry_age": "ageatentry issueage ageatissue",
    "exit_date": "exit dateofexit enddate dateleft dateofleaving leavingdate terminationdate",
    "death_date": "dod dateofdeath",
    "status": " ".join(("memberstatus", "vitalstatus", *DEATH_FLAGS)),
    "pension": "annualpension yearlypension pensionamount pensionpa annualamount amount",
    "scheme": "schemename",
    "product": "productname tranche tranchename",
    "spouse_sex": "spousegender partnersex partnergender",
    "spouse_birth_date": "spousedob spousedateofbirth partnerdob partnerbirthdate",
    "survivor_share": "spouseshare spousefraction",
    "retirement_age": "nra npa normalretirementage normalpensionage pensionage",
    "pension_start": "pensionstartdate firstpayment firstpaymentdate dateoffirstpayment",
    "lump_sum": "lumpsumamount",
    "last_status": "previousstatus formerstatus statusatexit statusatdeath",
}
_ISSUE_DATES = ("issuedate", "dateofissue")
"""These serve as entry_date where no column does."""
_COLUMNS = {
    word: name for name, words in _HEADINGS.items() for word in (squeezed(name), *words.split())
}
_STATUSES: dict[Status, str] = {
    "alive": "alive a living live inforce current survived",
    "active": "active",
    "deferred": "deferred deferredmember deferredpensioner preserved vested terminatedvested",
    "pensioner": "pensioner retired retiree inpayment annuitant",
    "dependant": "dependant dependent spouse widow widower survivor beneficiary",
    "dead": "dead d died death deceased",
    "left": "left leaver w withdrawn withdrew withdrawal exited lapsed lapse surrendered surrender "
    "transferred transfer transferout transferredout commuted terminated emigrated",
}
STATUS_WORDS = {word: status for status, words in _STATUSES.items() for word in words.split()}
FLAG_WORDS: dict[str, Status] = {
    **dict.fromkeys(("1", "y", "yes", "true"), "dead"),
    **dict.fromkeys(("0", "n", "no", "false"), "alive"),
}


def is_member_header(cells: Sequence[str], options: MemberOptions) -> bool:
    """Whether a row names a date and one more column. A member's own row can name no date."""
    known: dict[str, str] = {**_COLUMNS, **dict.fromkeys(_ISSUE_DATES, "entry_date")}
    known |= {squeezed(text): name for text, name in options.columns.items()}
    names = {known.get(squeezed(cell)) for cell in cells} - {None}
    return len(names) > 1 and bool(names & {"birth_date", "entry_date", "exit_date"})


def find_columns(source: Source[MemberOptions], table: Table) -> dict[Column, str]:
    """The table's key for each column that it has. An entry or an exact name beats a synonym."""
    named = {named_column(source, table, key): n for key, n in source.options.columns.items()}
    candidates: dict[Column, list[str]] = {}
    for key, heading in table.headings.items():
        name = named.get(key) or _COLUMNS.get(squeezed(heading))
        if name is not None and name != "ignore" and not names_a_tranche(name):
            candidates.setdefault(name, []).append(key)
    issued = [key for key, text in table.headings.items() if squeezed(text) in _ISSUE_DATES]
    if issued and issued[0] not in named:
        candidates.setdefault("entry_date", issued)
    found = {}
    for name, keys in candidates.items():
        chosen = (
            [key for key in keys if key in named]
            or [key for key in keys if squeezed(table.headings[key]) == squeezed(name)]
            or keys
        )
        if len(chosen) > 1:
            letters = [column_letter(key) for key in chosen]
            cause = f"the columns {' and '.join(letters)} look like {name}. Say which to read."
            raise source.error(cause, table.line, columns={choose(letters): name})
        found[name] = chosen[0]
    record_columns(source, table, {key: name for name, key in found.items()})
    return found
