"""What is asked of a command once it runs, and again at each line of what it opens."""

from typing import Any

from permissions.checking import command_access
from permissions.checking.command_names import evennia_classes
from permissions.checking.contexts import Context
from permissions.checking.errors import Unauthorized
from permissions.checking.language import speaking_to
from permissions.checking.puppets import title_of
from permissions.checking.speech import speaks_now
from permissions.checking.subjects import subject_of
from permissions.checking.switches import switches_used
from permissions.checking.zones import counted_here
from permissions.core.names import is_switch
from permissions.core.subject import Subject
from permissions.core.text import _
from permissions.core.verdicts import Verdict
from permissions.explaining.causes import cannot_use
from permissions.explaining.telling import tell
from permissions.guarding import dialogs
from permissions.guarding.escort import Escort
from permissions.guarding.warrants import Warrant


class Lapsed(Unauthorized):
    """What let a dialog's command in is gone. The dialog is closed once the guards are left."""

    def __init__(self, warrant: Warrant, line: object, *, is_prompt: bool = False) -> None:
        text = _("You may no longer use {command}, so what it opened is closed.")
        super().__init__(text.format(command=warrant.typed))
        self.warrant, self.line, self.is_prompt = warrant, str(line or "").strip(), is_prompt

    def close_dialogs(self, escort: Escort, command: Any) -> None:
        unsaved = dialogs.close(self.warrant, None if self.is_prompt else command, escort.holders)
        with speaking_to(escort.caller):
            lines = [str(self), *dialogs.handing_back(unsaved)]
            if self.line:
                lines.append(_("Your last line was not used: {line}").format(line=self.line))
        tell(escort.caller, "\n".join(lines), escort.session)


def check_entry(escort: Escort, command: Any) -> None:
    """Before its first hook. The parser asked neither a dialog's warrant nor the forcer's limit."""
    if escort.dialog and escort.dialog.has_lapsed(escort.caller, escort.session):
        if escort.limit:  # the dialog is its user's, and stays theirs
            raise Unauthorized(_("That would answer something that you may not use."))
        raise Lapsed(escort.dialog, getattr(command, "raw_string", ""))
    is_limited = escort.limit and not command.key.startswith("__")
    if is_limited and not command.access(escort.caller, "cmd"):
        raise Unauthorized(
            _("A forced command has no more than its forcer, who may not use {command}.").format(
                command=command.key.lstrip("@")
            )
        )


def check_answer(escort: Escort, typed: object) -> None:
    """Before a command's own prompt gets its answer."""
    if (warrant := escort.warrant) and warrant.has_lapsed(escort.caller, escort.session):
        raise Lapsed(warrant, typed, is_prompt=True)


def check_parsed(escort: Escort, command: Any, context: Context) -> None:
    """Again, as a command may override `access`; and now its switches are known."""
    caller, session, typed = escort.caller, escort.session, command.key
    if not escort.own or typed.startswith("__") or getattr(command, "_gates_itself", False):
        return
    switches = switches_used(command)

    def obstacle(subject: Subject) -> Verdict | None:
        verdict = command_access.block(subject, caller, command, session)
        if not verdict and command_access.may_be_blocked(subject, caller) and speaks_now(command):
            verdict = command_access.silence(subject, caller, session)
        return verdict or command_access.switch_block(subject, caller, command, switches, session)

    subject = subject_of(caller)
    verdict = None if subject.bypass else obstacle(subject)
    if verdict and (zoned := counted_here(subject, caller)) and not obstacle(zoned):
        verdict = None
    if verdict:
        typed += "/" + verdict.name.rpartition(":")[2] if is_switch(verdict.name) else ""
        raise Unauthorized(cannot_use(typed, verdict, caller), context=context)
    escort.own.switches = switches


def check_menu_step(escort: Escort, switch: str) -> None:
    """For a step of `olc` that does the work of one of `spawn`'s switches."""
    warrant, caller, subject = escort.dialog, escort.caller, subject_of(escort.caller)
    if not warrant or subject.bypass or "CmdSpawn" not in evennia_classes(warrant.command):
        return
    asked = counted_here(subject, caller) or subject
    if verdict := command_access.switch_block(
        asked, caller, warrant.command, [switch], escort.session
    ):
        raise Unauthorized(cannot_use(f"{warrant.command.key}/{switch}", verdict, caller))


def not_forced(forced: Any, refusal: Unauthorized) -> str:
    return _("{who} was refused: {why}").format(who=title_of(forced), why=refusal)
