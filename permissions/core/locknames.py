"""The permission names that a lock's text asks for."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache

from permissions.core import lockparser
from permissions.core.lockcompiler import calls

# It starts at the bracket, which is found much faster than the start of a word.
ARGUMENTS = re.compile(r"\((?:(?<=\bperm\()|(?<=\bpperm\()|(?<=\bgraph\())([^)]*)\)")


def names_in(arguments: Iterable[str]) -> Iterator[str]:
    """As they are spelled."""
    return (name.strip(" '\"") for found in arguments for name in found.split(","))


def under_not(lockstring: str) -> Iterator[str]:
    """Those that shut their holder out, as they are spelled."""
    if "not" in lockstring.lower():
        for lock in lockparser.split(lockstring):
            yield from _under_not(lock) if re.search(r"\bnot\b", lock, re.IGNORECASE) else ()


@lru_cache(maxsize=1024)
def _under_not(lock: str) -> tuple[str, ...]:
    with suppress(lockparser.LockSyntaxError):  # which denies everyone
        typed = lock if lockparser.access_type_of(lock) else f"cmd:{lock}"
        negated = (call for call, is_so in calls(lockparser.parse(typed).tree) if is_so)
        return tuple(n for c in negated if c.name in ("perm", "pperm", "graph") for n in c.args)
    return ()
