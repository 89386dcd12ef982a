"""Message translation, with the catalogue passed in from outside."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from difflib import get_close_matches

MOST_LINES = 500  # of one section
_ITEM = re.compile(r'(?:\s*["\u201c][^"\u201c\u201d]*["\u201d]|[^,\uff0c\u3001])[^,\uff0c\u3001]*')

_translate: Callable[[str], str] = str


def translate_with(translate: Callable[[str], str]) -> None:
    global _translate
    _translate = translate


def _(message: str) -> str:
    return _translate(message)


def shorten(text: object, width: int = 60) -> str:
    """Cut what a message quotes, so that a huge input makes no huge error."""
    shown = str(text)
    return shown if len(shown) <= width else shown[: width - 3] + "..."


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def as_sentence(text: str) -> str:
    """It may end in what someone typed, with a full stop of its own."""
    is_ended = text.endswith((*".!?", "\u3002"))
    return capitalised(text if is_ended else _("{text}.").format(text=text))


def with_reason(text: str, reason: str) -> str:
    return _("{text}: {reason}").format(text=text, reason=reason) if reason else text


def with_article(noun: str) -> str:
    wording = _("an {noun}") if noun.lower().startswith(tuple("aeiou")) else _("a {noun}")
    return wording.format(noun=noun)


def printable(text: str) -> str:
    """Without the control characters that could steer a terminal. Line breaks stay."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)


def closest(word: str, known: Iterable[str], cutoff: float = 0.75) -> str | None:
    """The known word that `word` most likely misspells, and never its opposite."""
    alike = get_close_matches(word, list(known), 3, cutoff)
    return next((w for w in alike if not (_negates(word, w) or _negates(w, word))), None)


def _negates(word: str, other: str) -> bool:
    """As `undeny` does `deny`, and `isnotnull` does `isnull`."""
    particles = re.finditer(r"(?=((?:un|no[nt]|dis|\b(?:no?|de|in|anti))[_ -]?))", word)
    return any(word[: at.start()] + word[at.end(1) :] == other for at in particles)


def with_likely(text: str, likely: str | None) -> str:
    return text + (_(" Did you mean {name}?").format(name=likely) if likely else "")


def slip_for(typed: str, known: list[str]) -> str | None:
    """A slip seldom changes the first letter, and another word does: `promote` is no `remove`."""
    alike = [each for each in known if each[:1] == typed[:1].lower()]
    return closest(typed, alike, 0.6) or closest(typed, known, 0.8)


def choices(word: object, known: Iterable[str]) -> str:
    """The tail of an "unknown ..." message: the likely word, or else all of them."""
    if likely := slip_for(shorten(word), known := sorted(known)):
        return _("did you mean {word}?").format(word=likely)
    return _("use one of {words}.").format(words=", ".join(known))


def split_list(text: str) -> list[str]:
    """Commas as any keyboard types them; an empty item is nothing. One in quotes stays whole."""
    return list(dict.fromkeys(filter(None, map(str.strip, _ITEM.findall(text)))))


def is_row_number(text: str) -> bool:
    """Plain digits, and few enough for every database's ids."""
    return text.isascii() and text.isdigit() and len(text) < 19


def without_quotes(text: str) -> str:
    """Any kind, round all of a person's name or a title."""
    quoted = re.fullmatch("[\"\u201c\u201e](.+)[\"\u201c\u201d]|['\u2018](.+)['\u2019]", text)
    return (quoted[1] or quoted[2]).strip() if quoted else text


def section(heading: str, lines: list[str], count: int = 0) -> list[str]:
    """`count` is how many there are, if `lines` has only the first."""
    return list(lazy_section(heading, lines, max(count, len(lines)))) if lines else []


def lazy_section(heading: str, lines: Iterable[str], count: int) -> Iterator[str]:
    """For lines that are worded only as they are taken."""
    if count:
        yield heading
    for line in itertools.islice(lines, MOST_LINES):
        count -= 1
        yield f"  {line}"
    if count > 0:
        yield "  " + _("... and {count} more").format(count=count)


def some_of(first: list[str], count: int) -> str:
    """`a, b and 3 more`."""
    if count <= len(first):
        return ", ".join(first)
    return _("{names} and {count} more").format(names=", ".join(first), count=count - len(first))
