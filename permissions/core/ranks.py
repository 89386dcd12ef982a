"""The hierarchy, and the one spelling that each name is compared in."""

from collections.abc import Sequence

from permissions.core import names
from permissions.core.sanctions import SANCTIONS
from permissions.core.text import _

NO_RANK = -1

# (singular ending, plural ending)
_ENDINGS = (
    *((ending, ending + "es") for ending in ("s", "x", "z", "ch", "sh", "o")),
    ("y", "ies"),
    ("f", "ves"),
    ("fe", "ves"),
    ("man", "men"),
)


def _forms(word: str) -> set[str]:
    """`word` with its plurals and singulars."""
    forms = {word}
    if not word.endswith("s"):
        forms.add(word + "s")
    elif not word.endswith("ss"):
        forms.add(word[:-1])
    for singular, plural in _ENDINGS:
        if word.endswith(singular):
            forms.add(word.removesuffix(singular) + plural)
        if word.endswith(plural):
            forms.add(word.removesuffix(plural) + singular)
    return forms - {""}


class Ranks:
    """Ranks by level: the place in the hierarchy where each first appears."""

    def __init__(self, hierarchy: Sequence[str], command_prefixes: str = "") -> None:
        self._prefixes = command_prefixes
        self._written = [entry.strip() for entry in hierarchy]
        self.names: dict[int, str] = {}
        self.levels: dict[str, int] = {}
        for place, entry in enumerate(map(names.fold, hierarchy)):
            forms = _forms(entry)
            twins = (
                level
                for level, name in self.names.items()
                if name in forms or entry in _forms(name)
            )
            level = next(twins, place)
            self.names.setdefault(level, entry)
            self.levels[entry] = self.levels[f"{names.AUTHORITY}{place}"] = level
            for form in forms:
                self.levels.setdefault(form, level)
        self.top = max(self.names, default=0)
        self.developer = self.levels.get("developer", self.top)
        self.admin = self.levels.get("admin", self.developer)
        self.builder = self.levels.get("builder", self.admin)

    def as_written(self, level: int) -> str:
        """The rank as the game's settings spell it."""
        return self._written[level]

    def display(self, name: str) -> str:
        bare, zone = names.split_zone(name)
        shown = self.as_written(self.levels[bare]) if bare in self.levels else bare
        if names.is_power(bare):
            shown = _("the power {name}").format(name=bare.removeprefix(names.POWER))
        elif bare in SANCTIONS and bare != names.SPEAK:
            shown = SANCTIONS[bare].words().lost
        if zone == names.ANY_ZONE:
            return _("{name} in any zone").format(name=shown)
        return shown if zone is None else f"{shown} in {zone}"

    def canonical(self, text: str) -> str:
        """`Builders` and `authority:3` are `builder`; `command:@dig` is `command:dig`."""
        name = names.fold(text)
        if names.IN_ZONE in name:
            bare, zone = names.split_zone(name)
            return names.in_zone(self.canonical(bare), zone)
        prefix = ""
        while name.startswith(names.GRANT) and len(prefix) < names.MAX_LENGTH:
            prefix, name = prefix + names.GRANT, name.removeprefix(names.GRANT)
        if name in self.levels:
            name = self.names[self.levels[name]]
        elif name.startswith(names.COMMAND):
            key = name.removeprefix(names.COMMAND)
            name = names.COMMAND + (key.lstrip(self._prefixes) or key)
        return prefix + name

    def spellings(self, name: str) -> list[str]:
        """Every way a canonical name may be stored, if the hierarchy was respelled since."""
        bare, zone = names.split_zone(name)
        if (level := self.levels.get(bare)) is None:
            return [name]
        return [names.in_zone(spelled, zone) for spelled, at in self.levels.items() if at == level]
