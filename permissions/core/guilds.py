"""A guild: a group with titles, each of which is a group that has all those below it."""

from typing import NamedTuple

from permissions.core import names
from permissions.core.text import _, shorten

MOST_TITLES = 20


class Guild(NamedTuple):
    name: str
    titles: tuple[str, ...]  # lowest first, each as `group:smiths:master`

    @classmethod
    def of(cls, name: str, words: object) -> "Guild":
        listed = words if isinstance(words, list) else []
        return cls(name, tuple(f"{name}:{word}" for word in listed))

    @property
    def names(self) -> tuple[str, ...]:
        return self.name, *self.titles

    def level(self, name: str) -> int:
        """Whoever was given the guild's own name stands with its lowest title."""
        return 0 if name == self.name else self.titles.index(name)

    def below(self, title: str) -> str:
        return self.names[self.titles.index(title)]

    def word(self, name: str) -> str:
        """`master`, of `group:smiths:master`."""
        return self.titles[self.level(name)].removeprefix(f"{self.name}:")


def validate_titles(guild: str, typed: list[object]) -> list[str]:
    """Each as its one word, which is how they are stored."""
    words = [names.validate(title).removeprefix(f"{guild}:") for title in typed]
    if not 0 < len(words) <= MOST_TITLES:
        raise ValueError(_("A guild has from 1 to {limit} titles.").format(limit=MOST_TITLES))
    for word in words:
        names.validate(f"{guild}:{word}")
        if ":" in word or words.count(word) > 1:
            wording = _("{name} can't be a title: each stands once, and has no colon.")
            raise ValueError(wording.format(name=shorten(word)))
    return words
