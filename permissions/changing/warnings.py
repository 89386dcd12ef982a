"""What every change warns of, whichever action made it."""

from collections import Counter

from permissions.changing.log import Entry
from permissions.checking.known_zones import notes_on_empty_zones
from permissions.checking.protection import leads_to_code
from permissions.checking.spoken import spoken
from permissions.config import canonical, display
from permissions.core.facts import CONFERRING
from permissions.core.names import GRANT, is_switch
from permissions.core.text import _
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
    return opened + notes_on_empty_zones(conferred) + _switches(entries)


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
