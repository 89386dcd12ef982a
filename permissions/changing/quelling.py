"""Quelling and unquelling an account."""

from typing import Any

from permissions.storage.accounts import QUELL


def set_quelled(account: Any, quelled: bool) -> None:
    account.attributes.reset_cache()  # another process may have written it
    if quelled:
        account.attributes.add(QUELL, True)
    else:
        account.attributes.remove(QUELL)
