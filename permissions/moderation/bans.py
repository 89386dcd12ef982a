"""Refusing a banned account at each way in. Evennia's own list is asked at only one of them."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth import logout
from django.http import HttpResponseForbidden
from evennia.accounts.models import AccountDB
from evennia.utils import logger
from rest_framework.exceptions import PermissionDenied

from permissions.checking.language import speaking_to
from permissions.checking.puppets import principal
from permissions.checking.sanctioned import you_are
from permissions.checking.subjects import subject_of
from permissions.core.names import BANNED
from permissions.core.sanctions import BAN
from permissions.running.safe_output import as_text
from permissions.running.steps import Function


def refusal_of(user: Any) -> str | None:
    """What a banned account is told. `user` may be a request's."""
    account = principal(user)
    if not (isinstance(account, AccountDB) and account.pk):
        return None
    if (subject := subject_of(account)).suspension != BANNED:
        return None
    with speaking_to(account):
        return you_are(BAN, subject, account)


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
        response = _turning_away(request) or self._get_response(request)
        return _turning_away(request) or response


def _turning_away(request: Any) -> Any:
    if not (refusal := refusal_of(getattr(request, "user", None))):
        return None
    logout(request)
    return HttpResponseForbidden(refusal, content_type="text/plain; charset=utf-8")


def refusing_rest_requests(perform_authentication: Function, self: Any, request: Any) -> None:
    """A password or a token in the request is read only here, after all middleware."""
    perform_authentication(self, request)
    if refusal := refusal_of(request.user):
        raise PermissionDenied(refusal)
