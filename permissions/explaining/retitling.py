"""Setting a guild's titles from a typed list, in which a slip must cost nobody their title."""

from typing import Any

from permissions.changing import guilds
from permissions.core.guilds import Guild, validate_titles
from permissions.core.text import _, closest
from permissions.explaining.listings import current_graph


def titles_line(guild: Guild) -> str:
    wording = _("Titles of {group}, lowest first: {titles}")
    return wording.format(group=guild.name, titles=", ".join(map(guild.word, guild.titles)))


def retitled(group: str, typed: list[str], by: Any, reason: str) -> list[str]:
    """The reply. A leader has no undo, and typing the old list again would restore nobody."""
    old, new = current_graph().guilds.get(group), Guild.of(group, validate_titles(group, [*typed]))
    gone = [t for t in old.titles if t not in new.titles] if old and old.name == group else []
    added = [title for title in new.titles if not (old and title in old.titles)]
    words = {title: title.removeprefix(f"{group}:") for title in (*gone, *added)}
    for title in added:
        parts = words[title].split()
        if parts[1:] and (len(typed) == 1 or any(words[each] in parts for each in gone)):
            raise ValueError(_("Put commas between the titles. Nothing was changed."))
        if meant := closest(words[title], (words[each] for each in gone)):
            wording = _(
                "{new} looks like a slip for {old}, which would go with all that it carries. If "
                "you mean it, add the one first, and then leave out the other. Nothing was changed."
            )
            raise ValueError(wording.format(new=words[title], old=meant))
    guilds.retitle(group, typed, by, reason)
    note = _("The title {name} is gone with what it carried. Its holders have the next lower.")
    return [titles_line(new), *(note.format(name=words[title]) for title in gone)]
