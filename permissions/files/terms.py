"""What a file says beside a name: in which zone, and for how long."""

import time
from datetime import datetime

from permissions.checking.known_zones import has_rooms, tagged_zones
from permissions.config import game_time
from permissions.core.names import IN_ZONE, validate_zone
from permissions.core.text import closest, shorten
from permissions.core.times import FOREVER, Span, parse_moment, span_for
from permissions.files.faults import FileError
from permissions.files.nodes import Node
from permissions.storage.models import LogEntry


def zone_of(item: Node, given: str) -> str | None:
    """Left empty, it is an error: it must not mean everywhere."""
    if zone := item.get("zone"):
        with zone.blamed():
            return validate_zone("" if zone.is_empty else zone.text(), given)
    return None


def mistyped_zone(zone: str) -> str | None:
    """The fault, if it has no room, is close to one that has, and was never used here."""
    if has_rooms(zone) or not (likely := closest(shorten(zone), set(tagged_zones()) - {zone})):
        return None
    if LogEntry.objects.filter(name__endswith=IN_ZONE + zone).exists():
        return None
    return (
        f"No room is tagged with the zone '{shorten(zone)}'. Did you mean {likely}? If not, list "
        "it under zones, with format: 4."
    )


def time_of(item: Node, key: str) -> str:
    """One that is left empty must not mean for ever."""
    if (node := item.get(key)) is None:
        return ""
    if not (text := node.text().strip()) and key != "imposed_until":
        raise FileError(node.line, f"{key} is empty. Write the time, or leave the key out.")
    return text


def span_of(item: Node) -> Span:
    length, until = time_of(item, "for"), time_of(item, "until")
    if length and until:
        raise ValueError("give for or until, not both.")
    span = Span(until=moment_of(until)) if until else span_for(length or "ever")
    if not (typed := time_of(item, "from")):
        return span
    if span.extend or (end := span.end(start := moment_of(typed))) <= start:
        raise ValueError("with from, give an end that is later than that, and no more.")
    return Span(until=None if end == FOREVER else end, start=start if start > time.time() else 0.0)


def moment_of(text: str) -> float:
    """Without a time zone, it is in the game's."""
    try:
        moment = datetime.fromisoformat(text.upper())
    except ValueError:
        moment = datetime.min
    if moment.tzinfo is None:
        moment = parse_moment(text, game_time())
    return max(1, round(moment.timestamp() * 1000)) / 1000


def flag_of(item: Node, key: str, *, default: bool) -> bool:
    """One that is left blank must not mean true."""
    if (node := item.get(key)) is None or (node.filled() if default else node).is_empty:
        return default
    if not isinstance(value := node.data(), bool):
        raise FileError(node.line, f"{key} must be true or false.")
    return value
