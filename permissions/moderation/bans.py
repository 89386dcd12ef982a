"""Refusing a banned account at each way in, and a jailed one's staff work on the web.

Evennia's own list of bans is asked at only one of the ways.
"""

import time
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from django.contrib.auth import logout
from django.http import HttpResponseForbidden
from evennia.accounts.models import AccountDB
from evennia.utils import logger
from rest_framework.exceptions import PermissionDenied
from rest_framework.permissions import SAFE_METHODS

from permissions.checking.language import speaking_to
from permissions.checking.puppets import principal
from permissions.checking.sanctioned import you_are
from permissions.checking.subjects import subject_of
from permissions.core.names import BANNED
from permissions.core.sanctions import BAN, JAIL, Sanction
from permissions.running.safe_output import as_text
from permissions.running.steps import Function
from permissions.storage import keys
from permissions.storage.models import LogEntry

_BEGAN = "permissions_login"  # in a web session: when it was logged in to


def refusal_of(user: Any, sanction: Sanction = BAN) -> str | None:
    """What a banned account is told. `user` may be a request's."""
    account = principal(user)
    if not (isinstance(account, AccountDB) and account.pk):
        return None
    if (subject := subject_of(account)).suspension != sanction.name:
        return None
    with speaking_to(account):
        return you_are(sanction, subject, account)


def turn_away(session: Any, refusal: str) -> None:
    session.msg(as_text(refusal))
    session.sessionhandler.disconnect(session, "")


def refusing_logins(
    login: Function, self: Any, session: Any, account: Any, /, *args: Any, **kwargs: Any
) -> Any:
    """SSH and the web client arrive logged in already, and come here too."""
    if not (refusal := refusal_of(account)):
        return login(self, session, account, *args, **kwargs)
    logger.log_sec(
        f"Permissions: refused the banned account {account.key} (IP: {session.address})."
    )
    if session.account is None:
        session.logged_in, session.uid = False, None
    return turn_away(session, refusal)


class BanMiddleware:
    """It ends a banned account's web session: one that is open, or that this request has begun."""

    def __init__(self, get_response: Callable[[Any], Any]) -> None:
        self._get_response = get_response

    def __call__(self, request: Any) -> Any:
        response = _turning_away(request)
        if response is None:
            _end_if_banned_since(request)
            response = self._get_response(request)
        return _turning_away(request) or response

    def process_view(self, request: Any, *view: Any) -> Any:
        match = request.resolver_match
        is_admins = match.app_name == "admin" and match.url_name not in ("login", "logout")
        refusal = is_admins and _refusal_of_write(request)
        return _forbidden(refusal) if refusal else None


def note_login(request: Any, **kwargs: Any) -> None:
    if hasattr(request, "session"):
        request.session[_BEGAN] = time.time()


def _end_if_banned_since(request: Any) -> None:
    """One that lay unused for the whole of a ban. It may be the thief's."""
    if isinstance(account := principal(getattr(request, "user", None)), AccountDB):
        began = datetime.fromtimestamp(request.session.get(_BEGAN, 0), UTC)
        bans = LogEntry.objects.filter(
            target=keys.key_of(account), name=BANNED, action=BAN.imposing
        )
        if not account.is_superuser and bans.filter(time__gt=began).exists():
            logout(request)


def _refusal_of_write(request: Any) -> str | None:
    return None if request.method in SAFE_METHODS else refusal_of(request.user, JAIL)


def _forbidden(refusal: str) -> Any:
    return HttpResponseForbidden(refusal, content_type="text/plain; charset=utf-8")


def _turning_away(request: Any) -> Any:
    if not (refusal := refusal_of(getattr(request, "user", None))):
        return None
    logout(request)
    return _forbidden(refusal)


def refusing_rest_requests(perform_authentication: Function, self: Any, request: Any) -> None:
    """A password or a token in the request is read only here, after all middleware."""
    perform_authentication(self, request)
    if refusal := refusal_of(request.user) or _refusal_of_write(request):
        raise PermissionDenied(refusal)
