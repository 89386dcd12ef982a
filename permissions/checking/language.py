"""Speaking each reader's language.

Evennia ships with `USE_I18N` off, which turns Django's `gettext` into a no-op, so the
catalogues are asked directly.
"""

import re
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any

from django.conf import settings
from django.utils.translation import get_language, trans_real

from permissions.checking.contexts import temporarily
from permissions.checking.puppets import account_of, principal
from permissions.core.text import _, shorten

ATTRIBUTE = "language"

_LOCALE = re.compile(r"[a-z]{2,3}(-[a-z0-9]{2,8}){0,2}")
_NAMED = {"english": "en", "chinese": "zh-hans", "\u4e2d\u6587": "zh-hans"}
_ALIASES = {"zh": "zh-hans", "zh-cn": "zh-hans", "zh-sg": "zh-hans", "zh-tw": "zh-hant"}
reader: ContextVar[Any] = ContextVar("permissions_reader", default=None)
_known: ContextVar[str] = ContextVar("permissions_language", default="")


def validate_locale(locale: object) -> str:
    """`zh_Hans` and `zh-CN` are `zh-hans`."""
    code = str(locale).strip().lower().replace("_", "-")
    code = _NAMED.get(code, code)
    if not _LOCALE.fullmatch(code) or len(code) > 20:
        wording = _("'{text}' is no language code. Write it like en, pt-br or zh-hans.")
        raise ValueError(wording.format(text=shorten(locale)))
    return _ALIASES.get(code, code)


def game_language() -> str:
    code = str(settings.LANGUAGE_CODE).lower().replace("_", "-")
    return _ALIASES.get(code, code)


def language() -> str:
    """The reader's own choice, else the web request's language, else the game's."""
    if known := _known.get():
        return known
    account = account_of(reader.get())
    chosen = account.attributes.get(ATTRIBUTE) if account and account.pk else None
    for code in (chosen, get_language()):
        if isinstance(code, str) and _LOCALE.fullmatch(code := code.lower().replace("_", "-")):
            return _ALIASES.get(code, code)
    return game_language()


def speaking_to(who: Any) -> AbstractContextManager[None]:
    return temporarily(reader, principal(who))


def looked_up_once() -> AbstractContextManager[None]:
    """For a long listing to one reader, where finding the language would take half the time."""
    return temporarily(_known, language())


def translate(message: str, locale: str | None = None) -> str:
    try:
        return str(trans_real.translation(locale or language()).gettext(message))
    except OSError:  # Django has no catalogue at all for the game's language
        return message
