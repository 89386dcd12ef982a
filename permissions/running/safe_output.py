"""Sending text that must stay text."""

import re
from typing import Any

from django.conf import settings

from permissions.core.text import printable

# Evennia looks for links again after it has unescaped `||`, so these need breaking up.
_LINK = re.compile(r"\|(?=l[cu].*\|lt)", re.DOTALL)


def as_text(text: str) -> str:
    """Escape colour codes, links and inline functions."""
    text = _LINK.sub("| ", printable(text)).replace("|", "||").replace("{", "{{")
    if settings.FUNCPARSER_PARSE_OUTGOING_MESSAGES_ENABLED:
        escape, start = settings.FUNCPARSER_ESCAPE_CHAR, re.escape(settings.FUNCPARSER_START_CHAR)
        # The parser takes the last escape of a run for its own, and keeps the rest.
        run = f"(?:{re.escape(escape)})+{start}?|{start}"
        text = re.sub(run, lambda found: escape + found[0], text)
    return text


def tell(receiver: Any, text: str, session: Any = None) -> None:
    receiver.msg(as_text(text), session=session)
