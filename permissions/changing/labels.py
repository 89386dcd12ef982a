"""Labels and descriptions of names, in each language."""

from typing import Any, NamedTuple

from permissions.changing import changes
from permissions.checking.language import game_language, language, translate, validate_locale
from permissions.config import canonical, valid_name
from permissions.core.facts import Change, Fact
from permissions.core.names import MAX_LENGTH, has_control_characters
from permissions.core.text import _
from permissions.storage.cache import local

MAX_DESCRIPTION = 2000


class Label(NamedTuple):
    text: str
    description: str = ""


def get_label(name: str, locale: str | None = None) -> Label | None:
    """The label in that language (by default the reader's), else in the game's."""
    name, game = canonical(name), game_language()
    stored = local.cache.labels().get(name, {})
    key = f"permission.{name}"
    for code in (validate_locale(locale) if locale else language(), game):
        base = code.partition("-")[0]
        related = (row for other, row in sorted(stored.items()) if other.partition("-")[0] == base)
        if row := stored.get(code) or stored.get(base) or next(related, None):
            return Label(*row)
        # Django's catalogues fall back to the game's language, which must wait for its turn.
        text = translate(key, code)
        if text != key and (code == game or text != translate(key, game)):
            description = translate(f"{key}.description", code)
            return Label(text, description.removeprefix(f"{key}.description"))
    return None


def set_label(
    name: str,
    text: str | None,
    description: str = "",
    locale: str | None = None,
    *,
    by: Any = None,
    reason: str = "",
) -> bool:
    """Label `name` in that language (by default the reader's). No text removes the label."""
    return bool(changes.apply([labelling(name, text, description, locale)], by, reason))


def relabel(name: str, text: str, description: str | None, locale: str | None, by: Any) -> None:
    """Without a description, the one that is there stays."""
    stored, base = local.cache.labels().get(valid_name(name), {}), language().partition("-")[0]
    if not locale and language() not in stored and base in stored:  # the one that they read
        locale = base
    fact, value = labelling(name, text, description or "", locale)

    def keeping(present: Any) -> Any:
        is_kept = value and present and description is None
        return {**value, "description": present["description"]} if is_kept else value

    changes.apply([Change(fact, keeping)], by)


def labelling(name: str, text: Any, description: Any, locale: str | None) -> Change:
    for part, limit in ((text or "", MAX_LENGTH), (description, MAX_DESCRIPTION)):
        if not isinstance(part, str) or len(part) > limit or has_control_characters(part):
            raise ValueError(
                _(
                    "A label is one line of up to {short} characters, and a description one of "
                    "up to {long}."
                ).format(short=MAX_LENGTH, long=MAX_DESCRIPTION)
            )
    fact = Fact("label", valid_name(name), validate_locale(locale or language()))
    text = (text or "").strip()
    return Change(fact, {"text": text, "description": description.strip()} if text else None)
