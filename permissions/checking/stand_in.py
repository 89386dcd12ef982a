"""Asking once for all who hold the same names, in the place of any one of them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NoReturn

from evennia.locks import lockfuncs

from permissions.checking.puppets import Played

_BY_ID = (lockfuncs.id, lockfuncs.dbref, lockfuncs.pid, lockfuncs.pdbref)


class NeedsRealPerson(BaseException):
    """The answer depends on who they are. No `Exception`, which a check would take for a no."""


class _Unknown:
    """Their account or puppet. Any use of it shows that the answer is personal."""

    def _refuse(self, *args: Any) -> NoReturn:
        raise NeedsRealPerson

    __getattribute__ = __bool__ = __eq__ = __hash__ = _refuse


class StandIn(Played):
    is_object: bool
    commands_named: Callable[[str], list[Any]]
    excepted: set[int]  # the ids of accounts or objects that the answers are not for

    @classmethod
    def of(
        cls, is_object: bool, commands_named: Callable[[str], list[Any]], excepted: set[int]
    ) -> "StandIn":
        stand_in = cls(_Unknown(), _Unknown())
        vars(stand_in).update(is_object=is_object, commands_named=commands_named, excepted=excepted)
        return stand_in

    @classmethod
    def for_newcomer(cls, commands_named: Callable[[str], list[Any]]) -> "StandIn":
        """One who is nobody in particular, and so has made nothing and carries nothing."""
        stand_in = cls(None, None)
        vars(stand_in).update(is_object=True, commands_named=commands_named, excepted=set())
        return stand_in

    def passes(self, function: Callable[..., Any], args: Sequence[str]) -> bool:
        """A lock function that is not ours. Only those that name one id are understood."""
        if function not in _BY_ID:
            raise NeedsRealPerson
        with suppress(IndexError, ValueError):
            self.excepted.add(int(args[0].strip().strip("#")))
        return False
