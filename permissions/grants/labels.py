"""Labelling a name, in one language."""

from typing import Any

from permissions.audit.typos import typos_for
from permissions.checking.language import language, validate_locale
from permissions.config import display, valid_name
from permissions.core.facts import Change, Fact
from permissions.core.names import MAX_DESCRIPTION, MAX_LENGTH, has_control_characters
from permissions.core.text import _
from permissions.running.actions import Actor, Outcome


def set_label(
    actor: Actor,
    name: str,
    text: str | None,
    description: str | None,
    locale: str | None,
    reason: str = "",
) -> Outcome:
    """No text removes the label. Without a description, the one that is there stays."""
    fact, value = labelling(name, text, "" if description is None else description, locale)
    if description and description.strip() and not value and actor.reads_replies:
        raise ValueError(_("A description needs a label. To remove the label, leave out both."))

    def keeping(present: Any) -> Any:
        is_kept = value and present and description is None
        return {**value, "description": present["description"]} if is_kept else value

    typos = typos_for(actor, [fact.target] if value else [])
    outcome = actor.change([Change(fact, keeping)], reason)
    outcome.warn(*typos.notes())
    wording = _("Labelled {name}: {label}") if value else _("Removed the label of {name}.")
    outcome.say(wording.format(name=display(fact.target), label=value and value["text"]))
    return outcome


def labelling(name: str, text: Any, description: Any, locale: str | None) -> Change:
    for part, limit in ((text or "", MAX_LENGTH), (description, MAX_DESCRIPTION)):
        if not isinstance(part, str) or len(part) > limit or has_control_characters(part):
            wording = _(
                "A label is one line of up to {short} characters, and a description one of "
                "up to {long}. Neither takes a tab or another control character."
            )
            raise ValueError(wording.format(short=MAX_LENGTH, long=MAX_DESCRIPTION))
    fact = Fact("label", valid_name(name), validate_locale(locale or language()))
    text = (text or "").strip()
    return Change(fact, {"text": text, "description": description.strip()} if text else None)
