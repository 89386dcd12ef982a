"""What all our pages do: admit, speak the reader's language, show refusals, report changes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, wraps
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import OperationalError
from django.http import HttpResponse, HttpResponseRedirect
from django.middleware.csrf import get_token
from django.template.response import TemplateResponse
from django.utils.html import format_html
from django.utils.safestring import mark_safe
from evennia.utils import logger
from twisted.internet import reactor

from permissions import models
from permissions.audit.directory import has_accounts
from permissions.changing.batches import together
from permissions.checking.causes import database_away
from permissions.checking.errors import Unauthorized
from permissions.core.text import _
from permissions.grants.undoing import undoable_batches
from permissions.running import usage
from permissions.running.actions import Outcome
from permissions.running.runs import Run
from permissions.running.safe_output import tell
from permissions.web.admin.blocks import Block, Later, Notes, Panel
from permissions.web.admin.links import Links, joined, link
from permissions.web.admin.viewers import Viewer

View = Callable[..., Any]
_MANY = 2000  # accounts
_MOST_SAID = 60  # lines of a reply


class Visit(Viewer):
    """A viewer, with the means to answer them."""

    @staticmethod
    def of(request: Any) -> "Visit":
        if not hasattr(request, "permissions_visit"):
            request.permissions_visit = Visit(request)
        visit: Visit = request.permissions_visit
        return visit

    @cached_property
    def links(self) -> Links:
        return Links(self)

    @cached_property
    def token(self) -> str:
        return str(get_token(self.request))

    def page(self, title: str, blocks: Iterable[Block | None], **more: Any) -> Any:
        """`tools` has links to go above it, and `parent` the one that it comes under."""
        return _page(self.request, title, list(filter(None, blocks)), **more)

    def panel(self, *args: Any, **kwargs: Any) -> Panel:
        return replace(Panel(*args, **kwargs), typed=self.request.POST)

    def later(self, blocks: Callable[[], Sequence[Block]]) -> Later:
        """For the part of a page that asks about everyone. In a large game it is sent last."""
        query = self.request.GET.copy()
        if self.request.method == "POST" or "whole" in query or not has_accounts(_MANY):
            return Later(blocks(), "")
        query["whole"] = "1"
        return Later(None, link(f"?{query.urlencode()}", _("Asking about everyone ...")))

    def say(self, lines: Iterable[object], level: int = messages.SUCCESS) -> None:
        if shown := list(lines)[:_MOST_SAID]:
            text = joined(shown, mark_safe("<br>"))
            messages.add_message(self.request, level, format_html("<span>{}</span>", text))

    @contextmanager
    def changing(self) -> Iterator[Outcome]:
        """One change in the log. What is added to the outcome is said if all of it succeeds."""
        outcome = Outcome()
        with together() as batch:
            yield outcome
            first = models.LogEntry.objects.filter(batch=batch).order_by("pk").first()
        reply = outcome.reply
        if first and undoable_batches(self.actor, [first]):
            reply.append(link(self.links.to(f"logentry/{first.pk}/undo/"), _("Undo")))
        self.say(reply, messages.SUCCESS if first else messages.WARNING)
        self.say(outcome.warnings, messages.WARNING)
        for receiver, text in outcome.notices:
            _tell_in_game(receiver, text)

    def submitted(self, action: Callable[[], Outcome], back: str = "") -> Any:
        """For a POST that succeeds, a redirect. After a refusal the page is to be shown again."""
        if self.request.method != "POST":
            return None
        try:
            with self.changing() as outcome:
                outcome.add(action())
                if not outcome.reply:
                    outcome.say(_("It was so already, and nothing changed."))
        except (ValueError, Unauthorized) as refusal:
            self.say([refusal], messages.ERROR)
            return None
        return HttpResponseRedirect(back or self.request.get_full_path())


def out_of_date() -> ValueError:
    return ValueError(_("That has changed since the page was loaded, so nothing was done."))


def _tell_in_game(receiver: Any, text: str) -> None:
    """Only the server's own thread may write to a session."""
    if reactor.running:
        reactor.callFromThread(tell, receiver, text)
    else:
        tell(receiver, text)


def is_welcome(request: Any) -> bool:
    """Our pages open to Django's staff who may use `perm`."""
    user = request.user
    try:
        return bool(user.is_active and user.is_staff and Visit.of(request).giver.uses_perm)
    except Unauthorized:
        return False


def serving(site: Any, view: View) -> View:
    @wraps(view)
    def serve(request: Any, *args: Any, **kwargs: Any) -> Any:
        def rendered() -> Any:
            response = _unless_refused(view, request, *args, **kwargs)
            return response.render() if hasattr(response, "render") else response

        request.permissions_site = site
        try:
            return Run(request.user, request=request).step(rendered)
        except OperationalError as error:
            logger.log_err(f"{request.path} could not use the database: {error}")
            return HttpResponse(database_away(), "text/plain; charset=utf-8", 503)

    vars(serve)["vets_its_changes"] = True
    return serve


def _unless_refused(view: View, request: Any, *args: Any, **kwargs: Any) -> Any:
    try:
        if not is_welcome(request):
            raise Unauthorized(_("You can't open these pages: you may not use perm."))
        usage.note_need(Visit.of(request).who, *usage.USING_PERM)
        return view(request, *args, **kwargs)
    except PermissionDenied as refusal:
        text, status = str(refusal) or _("You can't do that here."), 403
    except (Unauthorized, ValueError) as refusal:
        text, status = str(refusal), 403 if isinstance(refusal, Unauthorized) else 400
    return _page(request, _("Refused"), [Notes([text], "errornote")], status=status)


def _page(request: Any, title: str, blocks: list[Block], status: int = 200, **more: Any) -> Any:
    site = request.permissions_site
    request.current_app = site.name
    shown = {**site.each_context(request), "title": title, "blocks": blocks, **more}
    shown["app_title"] = _("Permissions")
    return TemplateResponse(request, "admin/permissions/page.html", shown, status=status)
