"""What a box suggests as someone types, and the notes that the commands would give."""

import re
import time
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from django.http import JsonResponse

from permissions.audit import directory
from permissions.audit.directory import current_graph
from permissions.audit.typos import Typos, ids_in_use
from permissions.changing.warnings import what_it_opens
from permissions.checking.known_zones import known_zone, tagged_zones
from permissions.checking.vocabulary import Vocabulary
from permissions.config import canonical, display, valid_name
from permissions.core.names import GRANT, MAX_LENGTH, USER, in_zone
from permissions.core.policies import SUBCATEGORIES
from permissions.core.text import _, shorten
from permissions.web.admin.form_fields import read_names
from permissions.web.admin.serving import Visit

MOST = 12
Found = tuple[list[str], Callable[[], list[str]]]  # the suggestions, and the notes if none helps


def suggest(visit: Visit) -> Any:
    """Each suggestion is all that the box would hold, with the last item of its list completed."""
    kind, typed = visit.asked("kind"), visit.asked("q")
    last = re.split("[,\uff0c\u3001]", typed)[-1].lstrip() if kind in _LISTS else typed
    found, noting = _KINDS.get(kind, _names)(visit, last[:MAX_LENGTH])
    is_unfinished = found and canonical(last) not in map(canonical, found)
    try:
        notes = noting() if last and not is_unfinished else []
    except ValueError as fault:
        notes = [str(fault)]
    suggestions = [typed.removesuffix(last) + " " * (typed != "" == last) + each for each in found]
    return JsonResponse({"suggestions": suggestions, "notes": list(map(visit.unnaming, notes))})


def _in_use(visit: Visit, text: str) -> Iterator[str]:
    known, wanted = Vocabulary(visit.who), text.casefold()
    prefix = GRANT if wanted.startswith(GRANT) else ""
    names = {prefix + n.removeprefix(prefix) for n in known.candidates() if USER not in n}
    fitting = (name for name in names if wanted in name or canonical(text) == name)
    for name in sorted(fitting, key=lambda name: (not name.startswith(wanted), name)):
        if name in known or name.removeprefix(prefix) in known:
            yield name


def _names(visit: Visit, text: str) -> Found:
    if text.startswith("*"):
        return _people(visit, text)

    def notes() -> list[str]:
        return Typos([display(valid_name(text))], visit.who).notes()

    return list(map(display, islice(_in_use(visit, text), MOST))), notes


def _questions(visit: Visit, text: str) -> Found:
    """The name of a door, or a zone after a name, is no typo."""
    return ([], list) if re.search(r"[/\s]", text) else _names(visit, text)


def _givable(visit: Visit, text: str) -> Found:
    def refusal(name: str) -> str | None:
        return visit.giver.refusal_to_assign(name, time.time())

    def notes() -> list[str]:
        tail = read_names(text, visit.who)
        name = in_zone(valid_name(tail.names[0]), tail.zone)
        wording = _("You can't {do}: {why}.")
        refused = (why := refusal(name)) and wording.format(
            do=_("give {name}").format(name=display(name)), why=why
        )
        return Typos(tail.names, visit.who).notes() + (
            [refused] if refused else what_it_opens(name)
        )

    graph = current_graph()
    givable = (n for n in _in_use(visit, text) if graph.conferrable(n) and not refusal(n))
    return list(map(display, islice(givable, MOST))), notes


def _people(visit: Visit, text: str) -> Found:
    name = text.lstrip("*").strip()
    if text.startswith("#"):
        return [], list
    searches = [directory.accounts_like]
    searches += [directory.characters_like] if name and not text.startswith("*") else []
    share = MOST // len(searches)
    found = [key for search in searches for key in islice(visit.seen(search(name)), share)]
    visit.links.meet(found)
    wording = _("No account or character that you may examine has '{text}' in its name.")
    shown = list(filter(None, map(visit.links.display_name, found)))
    return shown, lambda: [] if found else [wording.format(text=shorten(name))]


def _zones(visit: Visit, text: str) -> Found:
    def notes() -> list[str]:
        known_zone(text)
        return []

    return [zone for zone in tagged_zones() if text.casefold() in zone][:MOST], notes


def _entities(visit: Visit, text: str) -> Found:
    """Whatever a policy's entry can name."""
    known = sorted({id_ for subcategory in SUBCATEGORIES for id_ in ids_in_use(subcategory)})
    return [id_ for id_ in known if text.casefold() in id_][:MOST], list


_KINDS = {
    "name": _names,
    "names": _names,
    "question": _questions,
    "givable": _givable,
    "person": _people,
    "people": _people,
    "zone": _zones,
    "entity": _entities,
}
_LISTS = ("names", "givable", "people")
