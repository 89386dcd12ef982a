"""Making the game match the facts that a file holds."""

from typing import Any


def _adding(value: Any) -> Any:
    """A grant or denial as the file has it, but with nothing taken from what is there."""

    def merged(present: Any) -> Any:
        if present and "tags" in present:
            return present
        ends = [(v or {}).get("expires", 0) for v in (present, value)]
        longer = (
            present and "tags" not in value and (ends[0] is None or (ends[1] and ends[0] > ends[1]))
        )
        return present if longer else value

    return merged
