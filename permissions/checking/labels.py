"""Reading the labels and descriptions of names, in the reader's language."""

from typing import NamedTuple

from permissions.checking.language import game_language, language, translate, validate_locale
from permissions.config import canonical, display
from permissions.storage.cache import local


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


def labelled(name: str) -> str:
    label = get_label(name)
    return f"{display(name)} ({label.text})" if label else display(name)


def locale_in_use(name: str) -> str:
    """That of the label which the reader sees, for them to change."""
    stored, base = local.cache.labels().get(name, {}), language().partition("-")[0]
    return base if language() not in stored and base in stored else language()
