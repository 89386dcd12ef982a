"""A guild: a group with titles, each of which is a group that has all those below it."""

from typing import NamedTuple

from permissions.core import names
from permissions.core.text import _, shorten

MOST_TITLES = 20


class Guild(NamedTuple):
    name: str
    titles: tuple[str, ...]  # lowest first, each as `group:smiths:master`
    words: tuple[str, ...] = ()  # the same as they were typed, as `Master`

    @classmethod
    def of(cls, name: str, words: object) -> "Guild":
        listed = tuple(map(str, words)) if isinstance(words, list) else ()
        return cls(name, tuple(f"{name}:{names.fold(word)}" for word in listed), listed)

    @property
    def names(self) -> tuple[str, ...]:
        return self.name, *self.titles

    def level(self, name: str) -> int:
        """Whoever was given the guild's own name stands with its lowest title."""
        return 0 if name == self.name else self.titles.index(name)

    def below(self, title: str) -> str:
        return self.names[self.titles.index(title)]

    def word(self, name: str) -> str:
        """`Master`, of `group:smiths:master`."""
        return self.words[self.level(name)]


def validate_titles(guild: str, typed: list[object]) -> list[str]:
    """As they are stored: in the spelling that was typed, without the guild's name before it."""
    words = [names.validate(title).removeprefix(f"{guild}:") for title in typed]
    if not 0 < len(words) <= MOST_TITLES:
        raise ValueError(_("A guild has from 1 to {limit} titles.").format(limit=MOST_TITLES))
    for word in words:
        names.validate(f"{guild}:{word}")
        if ":" in word or words.count(word) > 1:
            wording = _("{name} can't be a title: each stands once, and has no colon.")
            raise ValueError(wording.format(name=shorten(word)))
    return [str(title).rpartition(":")[2].strip() for title in typed]
