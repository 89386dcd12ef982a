"""What is asked of a command once it runs, and again at each line of what it opens."""

from typing import Any

from permissions.checking import command_access
from permissions.checking.causes import cannot_use
from permissions.checking.command_names import evennia_classes
from permissions.checking.errors import Unauthorized
from permissions.checking.language import speaking_to
from permissions.checking.puppets import display_name
from permissions.checking.speech import speaks_now
from permissions.checking.subjects import subject_of
from permissions.checking.switches import switches_used
from permissions.checking.zones import counted_here
from permissions.core.names import is_switch
from permissions.core.subject import Subject
from permissions.core.text import _
from permissions.core.verdicts import Verdict
from permissions.running import dialogs
from permissions.running.entry_reason import EntryReason
from permissions.running.runs import Run
from permissions.running.safe_output import tell


class Lapsed(Unauthorized):
    """What let a dialog's command in is gone. The dialog is closed once the guards are left."""

    def __init__(self, entry_reason: EntryReason, line: object, *, is_prompt: bool = False) -> None:
        text = _("You may no longer use {command}, so what it opened is closed.")
        super().__init__(text.format(command=entry_reason.typed))
        self.entry_reason = entry_reason
        self.line = str(line or "").strip()
        self.is_prompt = is_prompt

    def close_dialogs(self, run: Run) -> None:
        answering = None if self.is_prompt else run.command
        unsaved = dialogs.close(self.entry_reason, answering, run.holders)
        with speaking_to(run.caller):
            lines = [str(self), *dialogs.handing_back(unsaved)]
            if self.line:
                lines.append(_("Your last line was not used: {line}").format(line=self.line))
        tell(run.caller, "\n".join(lines), run.session)


def check_entry(run: Run) -> None:
    """Before its first hook. The parser asked neither what let a dialog in, nor the forcer."""
    command, dialog = run.command, run.dialog
    if dialog and dialog.has_lapsed(run.caller, run.session):
        if run.limit:  # the dialog is its user's, and stays theirs
            raise Unauthorized(_("That would answer something that you may not use."))
        raise Lapsed(dialog, getattr(command, "raw_string", ""))
    is_limited = run.limit and not command.key.startswith("__")
    if is_limited and not command.access(run.caller, "cmd"):
        wording = _("A forced command has no more than its forcer, who may not use {command}.")
        raise Unauthorized(wording.format(command=command.key.lstrip("@")))


def check_answer(run: Run, typed: object) -> None:
    """Before a command's own prompt gets its answer."""
    if (entry_reason := run.entry_reason) and entry_reason.has_lapsed(run.caller, run.session):
        raise Lapsed(entry_reason, typed, is_prompt=True)


def check_parsed(run: Run) -> None:
    """Again, as a command may override `access`; and now its switches are known."""
    command, caller, session, typed = run.command, run.caller, run.session, run.command.key
    if not run.own or typed.startswith("__") or getattr(command, "_gates_itself", False):
        return
    switches, subject = switches_used(command), subject_of(caller)
    if not (switches or command_access.may_be_blocked(subject, caller)):
        return

    def obstacle(subject: Subject) -> Verdict | None:
        verdict = command_access.block(subject, caller, command, session)
        if not verdict and command_access.may_be_blocked(subject, caller) and speaks_now(command):
            verdict = command_access.silence(subject, caller, session)
        return verdict or command_access.switch_block(subject, caller, command, switches, session)

    verdict = None if subject.bypass else obstacle(subject)
    if verdict and (zoned := counted_here(subject, caller)) and not obstacle(zoned):
        verdict = None
    if verdict:
        typed += "/" + verdict.name.rpartition(":")[2] if is_switch(verdict.name) else ""
        raise Unauthorized(cannot_use(typed, verdict, caller), context=run.context)
    run.own.switches = switches


def check_menu_step(run: Run, switch: str) -> None:
    """For a step of `olc` that does the work of one of `spawn`'s switches."""
    dialog, caller, subject = run.dialog, run.caller, subject_of(run.caller)
    if not dialog or subject.bypass or "CmdSpawn" not in evennia_classes(dialog.command):
        return
    asked = counted_here(subject, caller) or subject
    if verdict := command_access.switch_block(asked, caller, dialog.command, [switch], run.session):
        raise Unauthorized(cannot_use(f"{dialog.command.key}/{switch}", verdict, caller))


def not_forced(forced: Any, refusal: Unauthorized) -> str:
    return _("{who} was refused: {why}").format(who=display_name(forced), why=refusal)
