"""Addresses of PostgreSQL databases. No message here repeats one, since it may hold a password."""

import re
from urllib.parse import unquote

from mortality_udfs.errors import MortalityError

LONGEST_NAME = 63
"""In bytes. PostgreSQL would cut a longer name short."""


def has_password(url: str) -> bool:
    """Whether a URL holds a password, even one whose `/`, `?` or `@` was left unescaped."""
    user = url.partition("://")[2].rpartition("@")[0]
    return ":" in user or bool(re.search(r"password\s*=", unquote(url), re.IGNORECASE))


def require_name(name: str, kind: str) -> None:
    """Raise unless PostgreSQL can give a schema, table or column this name."""
    if not 0 < len(name.encode()) <= LONGEST_NAME:
        raise MortalityError(
            f"The {kind} '{name}' needs another name: PostgreSQL takes 1 to {LONGEST_NAME} bytes."
        )
