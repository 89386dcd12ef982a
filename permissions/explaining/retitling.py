"""Setting a guild's titles from a typed list, in which a slip must cost nobody their title."""

from typing import Any

from permissions.changing import guilds
from permissions.core.guilds import Guild, validate_titles
from permissions.core.text import _
from permissions.explaining.listings import current_graph
from permissions.storage import holders


def titles_line(guild: Guild) -> str:
    wording = _("Titles of {group}, lowest first: {titles}")
    return wording.format(group=guild.name, titles=", ".join(map(guild.word, guild.titles)))


def retitled(group: str, typed: list[str], by: Any, reason: str) -> list[str]:
    """The reply. A leader has no undo, and typing the old list again would restore nobody."""
    old, new = current_graph().guilds.get(group), Guild.of(group, validate_titles(group, [*typed]))
    gone = [t for t in old.titles if t not in new.titles] if old and old.name == group else []
    added = [title for title in new.titles if not (old and title in old.titles)]
    if len(typed) == 1 and " " in typed[0] and added:
        raise ValueError(_("Put commas between the titles. Nothing was changed."))
    counts = holders.count_owners(gone) if added else {}
    for title in (t for t in gone if old and added and (counts[t] or _carries(old, t))):
        wording = _(
            "{new} would replace {old}, which is held or carries something. If you mean that, "
            "add the one first, and then leave out the other. Nothing was changed."
        )
        raise ValueError(
            wording.format(new=new.word(added[0]), old=title.removeprefix(f"{group}:"))
        )
    guilds.retitle(group, typed, by, reason)
    note = _("The title {name} is gone with what it carried. Its holders have the next lower.")
    return [titles_line(new), *(note.format(name=t.removeprefix(f"{group}:")) for t in gone)]


def _carries(guild: Guild, title: str) -> bool:
    graph = current_graph()
    own = set(graph.inherits.get(title, ())) - {guild.below(title)}
    return bool(own) or title in graph.policies or title in graph.rules
