"""Opening a permission or a group to requests, on its page."""

import time

from permissions.audit.directory import current_graph, value_of
from permissions.core.facts import Fact
from permissions.core.text import _
from permissions.requests import asking
from permissions.web.admin.blocks import Form
from permissions.web.admin.form_fields import reason_box
from permissions.web.admin.serving import Visit
from permissions.web.admin.submitting import Actions


def actions_of(visit: Visit, name: str) -> Actions:
    return {
        "open": lambda: asking.open_to_requests(visit.actor, [name], visit.posted("reason")),
        "close": lambda: asking.close_to_requests(visit.actor, [name], visit.posted("reason")),
    }


def form(visit: Visit, name: str) -> Form | None:
    if not current_graph().conferrable(name) or visit.giver.refusal_to_decide(name, time.time()):
        return None
    title, buttons = _("Players can't ask for it"), {"open": _("Open to requests")}
    if value_of(Fact("open", name)):
        title, buttons = _("Players can ask for it"), {"close": _("Close to requests")}
    return visit.form("opening", title, [reason_box()], buttons)
