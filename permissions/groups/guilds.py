"""The changes that setting a guild's titles, and moving a member between them, come to."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from permissions.changing.erasing import erasing_groups
from permissions.changing.memberships import Memberships
from permissions.changing.validation import owner_key
from permissions.checking.puppets import player_of, selves
from permissions.checking.spoken import group_called
from permissions.core.facts import Change, Fact
from permissions.core.grants import Grant, end_of
from permissions.core.guilds import Guild, validate_titles
from permissions.core.names import fold
from permissions.core.text import _, closest, split_list, without_quotes
from permissions.groups import renaming
from permissions.groups.renaming import Renamed
from permissions.storage import holders
from permissions.storage.cache import local


def retitling(group: str, words: list[str], renamed: Renamed | None = None) -> Iterator[Change]:
    """A title that is left out goes with what it carries, and its holders are reseated."""
    old, new = present_guild(group), Guild.of(group, words)
    yield Change(Fact("titles", group), words)
    yield from renaming.moving_all_of(renamed or {})
    yield from erasing_groups([title for title in old.titles if title not in new.titles])
    yield from _reseating(old, new, renamed or {})


def present_guild(group: str) -> Guild:
    """Without titles if the group has none."""
    guild = local.cache.graph().guilds.get(group)
    return guild if guild and guild.name == group else Guild(group, ())


def read_titles(group: str, text: str) -> list[str]:
    """A list that someone typed."""
    old, typed = list(map(fold, present_guild(group).words)), split_list(text)
    # Earlier releases stored the quotes too.
    bare = [each if fold(each) in old else without_quotes(each) for each in typed]
    words = validate_titles(group, [*bare])
    new = dict(zip(map(fold, words), typed, strict=True))
    gone = [word for word in old if word not in new]
    for word in (word for word in new if word not in old):
        within = [each for each in gone if f" {each} " in f" {word} "]
        is_like_a_list = " " in word and (len(typed) == 1 or len(within) > 1)
        if is_like_a_list and new[word] in bare:
            hint = _(" If that is one title, put it in double quotes.")
            raise ValueError(_("Put commas between the titles. Nothing was changed.") + hint)
    return words


def refuse_slips(group: str, words: list[str]) -> None:
    """A leader has no undo, so a slip must cost nobody a title."""
    old, new = list(map(fold, present_guild(group).words)), list(map(fold, words))
    gone = [word for word in old if word not in new]
    for word in (word for word in new if word not in old):
        is_longer = any(f" {each} " in f" {word} " for each in gone)
        if not is_longer and (meant := closest(word, gone)):
            wording = _(
                "{new} looks like a slip for {old}, which would go with all that it carries. If "
                "you mean it, add the one first, and then leave out the other. Nothing was changed."
            )
            raise ValueError(wording.format(new=word, old=meant))


def titles_line(guild: Guild) -> str:
    wording = _("Titles in {group}, lowest first: {titles}")
    titles = ", ".join(map(guild.word, guild.titles))
    return wording.format(group=group_called(guild.name), titles=titles)


def new_seats(old: Guild, new: Guild, renamed: Renamed) -> dict[str, str]:
    """For a title that goes, the next lower one that stays, or else the new lowest."""
    seat = {title: title for title in new.titles} | {old.name: new.titles[0], **renamed}
    for title in old.titles:
        seat.setdefault(title, seat[old.below(title)])
    return seat


def _reseating(old: Guild, new: Guild, renamed: Renamed) -> Iterator[Change]:
    seat = new_seats(old, new, renamed)
    held: dict[str, dict[str, float]] = defaultdict(dict)
    for name, owners in holders.owners_of_each(seat).items():
        for key, end in owners.items():
            held[key][name] = end
    for key, ends in held.items():
        kept, longest = {}, 0.0
        for name in sorted(ends, key=lambda n: (new.level(seat[n]), ends[n]), reverse=True):
            if ends[name] > longest:  # a lower title stays only if it outlasts the higher
                kept[seat[name]] = longest = ends[name]
        yield from (Change(Fact("grant", key, name), None) for name in ends if name not in kept)
        yield from (_holding(key, t, end) for t, end in kept.items() if ends.get(t) != end)


def _holding(key: str, title: str, end: float) -> Change:
    return Change(Fact("grant", key, title), Grant.until(end, title))


def guild_named(group: str) -> Guild:
    if guild := local.cache.graph().guilds.get(group):
        return guild
    wording = _("There are no titles in {group}. See: help permgroup")
    raise ValueError(wording.format(group=group_called(group)))


def refuse_members(invited: list[Any], group: str) -> None:
    if not (guild := local.cache.graph().guilds.get(group)):
        return
    for member in _highest_titles(invited, guild):
        wording = _("{who} is a member of {group} already.")
        raise ValueError(wording.format(who=member.key, group=group_called(guild.name)))


def higher_titles(people: list[Any], title: str) -> dict[Any, str]:
    """Those of them who stand above that title, each with their own."""
    guild = local.cache.graph().guilds.get(title)
    if not guild or title == guild.name:
        return {}
    highest = _highest_titles(people, guild).items()
    return {person: own for person, own in highest if guild.level(own) > guild.level(title)}


def _highest_titles(people: list[Any], guild: Guild) -> dict[Any, str]:
    """Of those who are members, themselves or by their account."""
    owners = {who: {owner_key(who), owner_key(player_of(who) or who)} for who in people}
    held = Memberships({key for each in owners.values() for key in each}, [guild.name]).held
    titles = {who: [t for key in owners[who] for t in held(key, guild.name)] for who in people}
    return {who: max(theirs, key=guild.level) for who, theirs in titles.items() if theirs}


def moving(guild: Guild, person: Any, steps: int) -> list[Change]:
    """Up or down, for as long as they are a member."""
    keys = list(map(owner_key, selves(person)))
    memberships = Memberships(keys, [guild.name])
    held = {key: names for key in keys if (names := memberships.held(key, guild.name))}
    who = {"who": person.key, "group": group_called(guild.name)}
    if not held:
        raise ValueError(_("{who} is not a member of {group}.").format(**who))
    level = max(guild.level(name) for names in held.values() for name in names) + steps
    if level < 0:
        wording = _("{who} has the lowest title in {group}. To expel them, use permgroup/remove.")
        raise ValueError(wording.format(**who))
    if level == len(guild.titles):
        raise ValueError(_("{who} has the highest title in {group} already.").format(**who))
    title, plan = guild.titles[level], []
    for key, names in held.items():
        # A title that is lent for a time leads to the next for that time.
        top = max(names, key=guild.level)
        if guild.level(top) + steps == level:
            end = max(end_of(names[top]), end_of(names.get(title)))
            plan += [*memberships.replaced(key, title, end), _holding(key, title, end)]
    return plan
