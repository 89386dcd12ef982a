"""What all our pages do: admit, speak the reader's language, and draw their blocks and replies."""

import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from django.contrib import messages
from django.db import OperationalError
from django.http import HttpResponse
from django.template.response import TemplateResponse
from django.utils.html import format_html
from django.utils.safestring import SafeData
from evennia.utils import logger

from permissions.audit.directory import has_accounts
from permissions.changing import log
from permissions.checking.causes import database_away
from permissions.checking.errors import Unauthorized
from permissions.core.text import _, is_row_number
from permissions.running import usage
from permissions.running.runs import Run
from permissions.web.admin import menu
from permissions.web.admin.blocks import Block, Box, Form, Later, Notes, Table, unpacked
from permissions.web.admin.form_fields import plain, reason_box
from permissions.web.admin.links import Links
from permissions.web.admin.markup import lines, link
from permissions.web.admin.viewers import Viewer, may_enter

Page = Callable[..., Any]  # from a `Visit` and the parts of its address, to a response
_MANY = 2000  # accounts
_MOST_SAID = 60  # lines of a reply


class Visit(Viewer):
    """A viewer, with the means to answer them."""

    def __init__(self, request: Any, site: Any = None, section: str = "") -> None:
        self.last_entry = log.last_number()  # before anything is read that the page will show
        super().__init__(request)
        self.is_post, self.site, self._section = request.method == "POST", site, section
        number = request.POST.get("seen", "")
        is_known = is_row_number(number)
        # The last entry that there was when the posted form was loaded.
        self.last_seen = int(number) if is_known else self.last_entry

    @cached_property
    def links(self) -> Links:
        return Links(self)

    @property
    def here(self) -> str:
        query = self.request.GET.copy()
        query.pop("whole", None)
        return str(self.request.path + (f"?{query.urlencode()}" if query else ""))

    @property
    def pressed(self) -> list[str]:
        """The button's verb, and then what its row is about."""
        return unpacked(self.request.POST.get("do", ""))

    def form(
        self, id_: str, title: str, boxes: Sequence[Box], buttons: Mapping[str, str], **more: Any
    ) -> Form:
        """`submitted` answers it. If it has just been refused, it is shown as it was posted."""
        is_again = self.is_post and self.request.POST.get("form", id_) == id_
        seen = self.last_seen if is_again else self.last_entry
        hidden = [
            ("form", id_),
            ("once", uuid.uuid4().hex),
            ("seen", seen),
            *more.pop("hidden", ()),
        ]
        typed = self.request.POST if is_again else None
        return Form(id_, title, boxes, buttons, self.here, "post", hidden, typed=typed, **more)

    def search(self) -> Form:
        """For a list. It is asked as `q`."""
        box = Box("q", _("Part of a name"), plain(), self.asked("q"))
        return Form("search", "", [box], {"": _("Search")})

    def with_buttons(self, table: Table, *boxes: Box) -> Block:
        """For a table whose last column may have buttons. They share one box for a reason."""
        if not (table.rows and table.columns and not table.columns[-1]):
            return table
        return self.form(f"{table.id}-form", "", boxes or [reason_box()], {}, body=table)

    def later(self, id_: str, blocks: Callable[[], Sequence[Block | None]]) -> Later:
        """For the part of a page that asks about everyone. In a large game it is sent last."""
        query = self.request.GET.copy()
        if query.get("whole") in ("1", id_) or self.is_post or not self.is_large:
            return Later(id_, list(filter(None, blocks())))
        query["whole"] = id_
        return Later(id_, None, link(f"?{query.urlencode()}", _("Asking about everyone ...")))

    @cached_property
    def is_large(self) -> bool:
        return has_accounts(_MANY)

    def say(self, said: Iterable[object], level: int = messages.SUCCESS) -> None:
        if shown := list(map(self.unnaming, said))[:_MOST_SAID]:
            tag = messages.DEFAULT_TAGS[level]  # Evennia's own tag for an error is drawn green
            text = format_html("<span>{}</span>", lines(shown))
            messages.add_message(self.request, level, text, extra_tags=tag)

    def unnaming(self, line: object) -> str:
        """What is markup already has been made with `links`, and so names nobody who is hidden."""
        return str(line) if isinstance(line, SafeData) else self.links.masked(str(line))

    def notes(self, said: Iterable[object], kind: str = "warning") -> Notes:
        return Notes(list(map(self.unnaming, said)), kind)

    def page(
        self, title: str, blocks: Iterable[Block | None], status: int = 200, **more: Any
    ) -> Any:
        """`tools` has links to go above it, and `parent` the one that it comes under."""
        is_advanced = self._section in (entry.page for entry in menu.advanced_entries())
        current = menu.ADVANCED if is_advanced else self._section
        entries = [menu.Entry("", _("Today"), ""), *menu.main_entries(self)]
        if is_advanced and "parent" not in more:
            more["parent"] = link(self.links.to(menu.ADVANCED), _("Advanced"))
        more["menu"] = [(self.links.to(e.page), e.title, e.page == current) for e in entries]
        return _page(self.site, self.request, title, list(filter(None, blocks)), status, **more)


def visit_of(request: Any, site: Any = None, section: str = "") -> Visit | None:
    """Our pages open to Django's staff for whom they have work."""
    if not (request.user.is_active and request.user.is_staff):
        return None
    try:
        visit = Visit(request, site, section)
    except Unauthorized:
        return None
    return visit if visit.uses_perm or may_enter(visit.who) else None


def serving(site: Any, page: Page, section: str, *, needs_perm: bool) -> Callable[..., Any]:
    """A view. `section` is the address of the menu's entry that the page comes under."""

    def answer(request: Any, **parts: Any) -> Any:
        if not (visit := visit_of(request, site, section)):
            text = _(
                "You can't open these pages: they are for moderators, and staff who may use perm."
            )
            return _page(site, request, _("Refused"), [Notes([text], "errornote")], 403)
        try:
            if needs_perm and not visit.uses_perm:
                raise Unauthorized(_("That page is for staff who may use perm."))
            if visit.uses_perm:
                usage.note_need(visit.who, *usage.USING_PERM)
            return page(visit, **parts)
        except (Unauthorized, ValueError) as refusal:
            status = 403 if isinstance(refusal, Unauthorized) else 400
            return visit.page(_("Refused"), [visit.notes([refusal], "errornote")], status)

    def serve(request: Any, **parts: Any) -> Any:
        try:
            return Run(request.user, request=request).step(lambda: answer(request, **parts))
        except OperationalError as error:
            logger.log_err(f"{request.path} could not use the database: {error}")
            return HttpResponse(database_away(), "text/plain; charset=utf-8", 503)

    vars(serve)["vets_its_changes"] = True
    return serve


def _page(
    site: Any, request: Any, title: str, blocks: list[Block], status: int, **more: Any
) -> Any:
    """It is rendered at once, while the reader's language holds."""
    request.current_app = site.name
    shown = {**site.each_context(request), "title": title, "blocks": blocks, **more}
    shown |= {"app_title": _("Permissions"), "is_nav_sidebar_enabled": False}
    return TemplateResponse(request, "admin/permissions/page.html", shown, status=status).render()
