"""What every form gets: it is done once, not from a stale page, and after a preview if it takes.

A form carries `once`, from which its batch in the log gets its id, and `seen`, the number of the
log's last entry when the page was loaded.
"""

import hashlib
import inspect
import uuid
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpResponseRedirect
from twisted.internet import reactor

from permissions.audit.losses import takes_something
from permissions.changing.batches import DoneAlready, only_once
from permissions.changing.history import changed_since
from permissions.changing.validation import owner_key
from permissions.changing.wording import main_entries
from permissions.checking.errors import Unauthorized
from permissions.checking.givers import giver
from permissions.core.facts import Fact
from permissions.core.text import _
from permissions.models import LogEntry
from permissions.running.actions import Outcome, Trial, trial_of
from permissions.running.safe_output import tell
from permissions.web.admin import entries, previews
from permissions.web.admin.blocks import Block
from permissions.web.admin.form_fields import reason_box
from permissions.web.admin.markup import link
from permissions.web.admin.serving import Visit
from permissions.web.admin.viewers import may_enter

# By a button's verb. Each is given what the button's row is about.
Actions = Mapping[str, Callable[..., Outcome]]
_OF_THE_ANSWER = ("csrfmiddlewaretoken", "post", "whole")  # the fields that a preview adds
_MOST_TOLD = 5  # entries


class _Stale(Exception):
    """Its arguments are the numbers of the entries that the page did not show."""


def out_of_date() -> ValueError:
    return ValueError(_("That has changed since the page was loaded, so nothing was done."))


def submitted(
    visit: Visit,
    actions: Actions,
    back: str | Callable[[], str] = "",
    shown: Collection[Fact] = (),
    *,
    always_asks: bool = False,
) -> Any:
    """The answer to a POST: a redirect, or a preview. None if the page is to be shown.

    The page is stale if a later change is about a fact that this one alters, or that is `shown`.
    """
    if not visit.is_post or visit.request.POST.get("post") == "cancel":
        return None
    submission = _Submission(visit, actions, shown)
    try:
        if preview := submission.preview(always_asks or "whole" in visit.request.POST):
            return preview
        submission.make()
    except DoneAlready:
        submission.report_again()
    except _Stale as stale:
        _report_stale(visit, stale.args)
        return None
    except (ValueError, Unauthorized) as refusal:
        visit.say(str(refusal).splitlines(), messages.ERROR)
        return None
    return HttpResponseRedirect((back() if callable(back) else back) or visit.here)


def confirming(
    visit: Visit,
    question: str,
    verb: str,
    action: Callable[[str], Outcome],
    back: str,
    more: Callable[[], Sequence[Block]] = list,
    **of_page: Any,
) -> Any:
    """A page that is the preview of one change, and asks. `action` is given the reason."""
    if done := submitted(visit, {"": lambda: action(visit.posted("reason"))}, back):
        return done

    def preview() -> list[Block]:
        trial, is_shut_out = _tried(visit, partial(action, ""))
        cancel = link(back, _("Cancel"))
        asking = visit.form(
            "confirm", "", [reason_box()], {"yes": verb}, button_name="post", aside=cancel,
            hidden=[("back", back)],
        )  # fmt: skip
        return [*previews.consequences(visit, trial, is_shut_out), *more(), asking]

    return visit.page(question, [visit.later("preview", preview)], **of_page)


def gone(visit: Visit, page: str, text: str) -> Any:
    """Send them to a list, with a word on why. After a double click, they deleted it themselves."""
    if visit.is_post and (submission := _Submission(visit, {}, ())).is_done():
        submission.report_again()
    else:
        visit.say([text], messages.ERROR if visit.is_post else messages.WARNING)
    return HttpResponseRedirect(visit.links.to(page))


class _Submission:
    def __init__(self, visit: Visit, actions: Actions, shown: Collection[Fact]) -> None:
        self._visit, self._actions, self._shown = visit, actions, shown
        post = visit.request.POST
        self._fields = [
            (name, value)
            for name, values in post.lists()
            for value in values
            if name not in _OF_THE_ANSWER
        ]
        # With other input, as after the browser's Back, the same form is a new change.
        said = (owner_key(visit.request.user), post.get("once") or uuid.uuid4(), self._fields)
        self._batch = hashlib.blake2b(ascii(said).encode(), digest_size=16).hexdigest()

    def is_done(self) -> bool:
        return bool(LogEntry.objects.filter(batch=self._batch).exists())

    def _attempt(self) -> Outcome:
        verb, *about = self._visit.pressed
        action = self._actions.get(verb or next(iter(self._actions), ""))
        if not (action and _takes(action, about)):
            raise out_of_date()
        with only_once(self._batch):
            self._refuse_if_changed(self._shown)
            outcome = action(*about)
            self._refuse_if_changed({Fact(*entry[:3]) for entry in outcome.entries})
        return outcome

    def _refuse_if_changed(self, facts: Collection[Fact]) -> None:
        if later := changed_since(self._visit.last_seen, facts, self._batch):
            raise _Stale(*later)

    def preview(self, is_wanted: bool) -> Any:
        """None if it has been seen, or is not needed."""
        visit, post = self._visit, self._visit.request.POST
        if post.get("post") == "yes":
            return None
        trial, is_shut_out = _tried(visit, self._attempt)
        if not (is_wanted or is_shut_out or takes_something(trial)):
            return None
        buttons = {"yes": _("Confirm"), "cancel": _("Cancel")}
        reason = reason_box()._replace(value=post.get("reason", ""))
        asking = visit.form("confirm", "", [reason], buttons, button_name="post")
        asking.hidden = [(name, value) for name, value in self._fields if name != "reason"]
        blocks = [*previews.consequences(visit, trial, is_shut_out, "confirm"), asking]
        return visit.page(_("Do you want to do this?"), blocks)

    def make(self) -> None:
        visit, outcome = self._visit, self._attempt()
        for receiver, text in outcome.notices:
            _tell_in_game(receiver, text)
        outcome = previews.as_told_to(visit, outcome)
        reply = outcome.reply or [_("It was so already, and nothing changed.")]
        visit.say(
            [*reply, *self._undoing()], messages.SUCCESS if outcome.entries else messages.WARNING
        )
        visit.say(outcome.warnings, messages.WARNING)

    def report_again(self) -> None:
        """A double click gets one reply, whether or not the browser has taken in the first."""
        list(messages.get_messages(self._visit.request))
        made = main_entries(LogEntry.objects.filter(batch=self._batch).order_by("pk")[:50])
        self._visit.say([*entries.in_sentences(self._visit, made, _MOST_TOLD), *self._undoing()])

    def _undoing(self) -> list[str]:
        first = LogEntry.objects.filter(batch=self._batch).order_by("pk")[:1]
        return list(entries.undo_links(self._visit, list(first)).values())


def _takes(action: Callable[..., Outcome], about: list[str]) -> bool:
    try:
        inspect.signature(action).bind(*about)
    except TypeError:
        return False
    return True


def _tried(visit: Visit, action: Callable[[], Outcome]) -> tuple[Trial, bool]:
    """With whether it would shut the viewer out of these pages."""
    stays_in = []

    def acting() -> Outcome:
        outcome = action()
        stays_in.append(giver(visit.who).uses_perm if visit.uses_perm else may_enter(visit.who))
        return outcome

    return trial_of(acting), not stays_in[0]


def _report_stale(visit: Visit, numbers: Sequence[int]) -> None:
    """Now that they have been told, the same input will go through."""
    later = LogEntry.objects.filter(pk__in=numbers[-_MOST_TOLD:]).order_by("pk")
    heading = _("Nothing was done, because this has changed since you loaded the page:")
    more = [_("... and {count} more").format(count=len(numbers) - _MOST_TOLD)]
    told = map(partial(entries.with_its_author, visit), later)
    closing = _("What you typed is still there. If you still want it, send it again.")
    visit.say([heading, *told, *more * (len(numbers) > _MOST_TOLD), closing], messages.ERROR)
    visit.last_seen = visit.last_entry


def _tell_in_game(receiver: Any, text: str) -> None:
    """Only the server's own thread may write to a session."""
    if reactor.running:
        reactor.callFromThread(tell, receiver, text)
    else:
        tell(receiver, text)
