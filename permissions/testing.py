"""For a game's own tests: assertions whose failure prints the explanation, and its set-up."""

from os import PathLike
from typing import Any

import evennia
from django.conf import settings

from permissions.audit.explanations import explain, explain_access
from permissions.changing.write_observers import UndoableTransaction
from permissions.checking.puppets import characters_of
from permissions.files import documents
from permissions.files.importing import import_document
from permissions.files.nodes import Node

__all__ = ["assert_can", "assert_cannot", "load_export"]


def assert_can(who: Any, what: Any, access_type: str | None = None) -> None:
    """`assert_can(ada, "forge:use")`, or `assert_can(ada, door, "traverse")`."""
    __tracebackhide__ = True
    _expect(True, who, what, access_type)


def assert_cannot(who: Any, what: Any, access_type: str | None = None) -> None:
    __tracebackhide__ = True
    _expect(False, who, what, access_type)


def _expect(allowed: bool, who: Any, what: Any, access_type: str | None) -> None:
    __tracebackhide__ = True
    if access_type is None:
        explanation = explain(who, what)
    else:
        explanation = explain_access(who, what, access_type)
    if explanation.allowed is not allowed:
        raise AssertionError(
            f"{who} should be {'allowed' if allowed else 'denied'}:\n{explanation}"
        )


def load_export(path: str | PathLike[str]) -> None:
    """Import the file into the test's database, whole or not at all.

    The accounts and characters that it lists, and the test lacks, are created first.
    """
    try:
        document = documents.read(str(path))
        with UndoableTransaction().recording():
            _create_people(document)
            import_document(document, reason="load_export")
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _create_people(document: Node) -> None:
    accounts = document.get("accounts")
    for username, held in accounts.pairs(str) if accounts else ():
        account = evennia.AccountDB.objects.filter(username__iexact=username.text()).first()
        account = account or evennia.create_account(username.text(), None, None)
        characters = held.get("characters")
        for name, listed in characters.pairs(str) if characters else ():
            count = len(listed.value) if listed.kind == "list" else 1
            present = [each for each in characters_of(account) if each.key == name.text()]
            for _missing in range(count - len(present)):
                account.characters.add(_new_character(account, name.text()))


def _new_character(account: Any, key: str) -> Any:
    """It is nowhere, as one that is not being played is. A test's database may have no room."""
    locks = f"puppet:pid({account.pk}) or pperm(Developer)"
    return evennia.create_object(settings.BASE_CHARACTER_TYPECLASS, key, locks=locks, nohome=True)
