"""What every change warns of, whichever action made it."""

from collections import Counter

from permissions.changing.log import Entry
from permissions.checking.known_zones import notes_on_empty_zones
from permissions.checking.protection import leads_to_code
from permissions.checking.puppets import player_of
from permissions.checking.spoken import spoken
from permissions.config import canonical, display
from permissions.core.facts import CONFERRING
from permissions.core.names import BANNED, GRANT, JAILED, is_switch
from permissions.core.text import _
from permissions.storage import fact_tables, keys
from permissions.storage.cache import local


def what_it_opens(name: str) -> list[str]:
    """For whoever is given it, directly or by an edge."""
    notes = []
    if canonical(name) == GRANT + "*":
        notes.append(_("grant:* lets them give any permission, also to themselves."))
    if leads_to_code(local.cache.graph(), canonical(name)):
        wording = _("Warning: {name} leads to py. Whoever can run code can do anything.")
        if canonical(name) == "py":
            wording = _("Warning: py lets them run code, and so do anything.")
        notes.append(wording.format(name=display(canonical(name))))
    return notes


def warnings_about(entries: list[Entry]) -> list[str]:
    conferred = {e.name for e in entries if e.after and e.kind in CONFERRING}
    opened = [note for name in sorted(conferred) for note in what_it_opens(name)]
    return opened + notes_on_empty_zones(conferred) + _switches(entries) + _sanctions(entries)


def _sanctions(entries: list[Entry]) -> list[str]:
    """A file or an undo brings back what the verbs would refuse, as nothing stored is lost."""
    imposed = [e for e in entries if e.kind == "denial" and e.after and e.name in (JAILED, BANNED)]
    wording = _("Warning: no sanction binds {who}, who is the superuser.")
    accounts = (player_of(keys.owner_of(entry.target)) for entry in imposed)
    notes = [wording.format(who=each.key) for each in accounts if each and each.is_superuser]
    is_jailing = any(entry.name == JAILED for entry in imposed)
    if is_jailing and not any(keys.owner_of(fact.target) for fact in fact_tables.every("jail")):
        wording = _("Warning: there is no jail, so the jailed are held where they stand.")
        notes.append(wording + _(" An Admin chooses one, by typing jail/here in that room."))
    return notes


def _switches(entries: list[Entry]) -> list[str]:
    """A switch is open to all until something inherits it."""
    added: Counter[str] = Counter()
    for entry in entries:
        if entry.kind == "inherit" and is_switch(entry.name):
            added[entry.name] += 1 if entry.after else -1
    notes = []
    for name, count in sorted(added.items()):
        heirs = local.cache.graph().inherited[name]
        if count and heirs == count:
            notes.append(_("Everyone else has now lost {name}.").format(name=spoken(name)))
        elif count and not heirs:
            notes.append(_("Everyone has {name} again.").format(name=spoken(name)))
    return notes
