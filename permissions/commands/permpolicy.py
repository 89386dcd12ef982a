"""`permpolicy`."""

from collections.abc import Sequence

from permissions.audit.directory import current_graph
from permissions.audit.typos import Typos
from permissions.checking.entities import entity_of
from permissions.checking.policies import get_policy, policies_of
from permissions.checking.puppets import as_played, puppet_of
from permissions.checking.subjects import subject_of
from permissions.commands.base import PERM_LOCK, PermissionCommand, split_json, split_reason
from permissions.config import display, valid_name
from permissions.core import policies, typed_json
from permissions.core.policies import ACTIONS, SUBCATEGORIES, WORDS
from permissions.core.text import _, choices, section, shorten
from permissions.policies import actions as editing
from permissions.policies.actions import policy_in_lines
from permissions.running.actions import Outcome

_READY_MADE = {
    "admin": policies.ADMIN_POLICY,
    "user": policies.USER_POLICY,
    "read-only": policies.READ_ONLY_POLICY,
}


class CmdPermPolicy(PermissionCommand):
    """
    say who may read, operate and edit which things

      permpolicy                 the ranks and groups that have a policy
      permpolicy group:dockers   what this one allows
      permpolicy/merged Tommy    what all of Tommy's allow together
      permpolicy/ids crane       what a policy can call the crane

    A policy allows read, control (to operate) or edit. None implies another,
    and locks ask with entity(<action>). It allows them on one of:
      entity <id>    a #dbref, or a tag of category entity (door.vault)
      device <id>    all the parts with that tag of category device
      area <id>      all in the rooms with that tag of category zone
      domain <id>    room, exit, character, object, or the door of door.vault
      all
    """

    key = "permpolicy"
    _help_topic = "permpolicy"
    locks = PERM_LOCK
    _routes = ("", "merged", "ids", "allow", "remove", "set")

    def _do_plain(self) -> None:
        if self.rhs is not None:
            raise self._usage("permpolicy/allow <rank or group> = <what> <actions>")
        if self.args.startswith(("*", "#")):  # which has an account's own policy in it
            self._do_merged()
        elif self.args:
            self._say(
                *policy_in_lines(valid_name(self.args)), *Typos([self.args], self.caller).notes()
            )
        else:
            holders = list(map(display, sorted(current_graph().policies)))
            self._say(*section(_("These have a policy:"), holders) or [_("There are no policies.")])

    def _do_merged(self) -> None:
        who = as_played(self._examinable(self._person(self.args)))
        subject = subject_of(who)
        holders = ", ".join(display(policy.holder) for policy in policies_of(subject, who))
        heading = _("Through {holders}, {who} may:").format(who=who.key, holders=holders)
        lines = section(heading, list(policies.in_lines(get_policy(who))))
        if subject.bypass:
            lines.append(_("A SUPERUSER: passes every check until quelled."))
        self._say(*lines or [_("{who} has no policy.").format(who=who.key)])

    def _do_ids(self) -> None:
        if not (obj := puppet_of(self._examinable(self._find(self.args)))):
            raise ValueError(_("Policies are about objects. Choose an object or a character."))
        pairs = zip(WORDS, entity_of(obj), strict=True)
        self._say(*section(f"{obj.key}:", [f"{w:<7} {', '.join(ids) or '-'}" for w, ids in pairs]))

    def _do_allow(self) -> Outcome:
        text, reason = split_reason(self.rhs)
        return editing.allow(self._actor, self.lhs, *_read_entry(text, default=()), reason)

    def _do_remove(self) -> Outcome:
        text, reason = split_reason(self.rhs)
        entry = policies.entry(*_read_entry(text, default=ACTIONS))
        return editing.disallow(self._actor, self.lhs, entry, text, reason)

    def _do_set(self) -> Outcome:
        text, reason = split_json(self.rhs)
        if not text:
            raise self._usage("permpolicy/set <rank or group> = <JSON>")
        word = text.lower()
        policy = policies.validate(
            {} if word == "none" else _READY_MADE.get(word) or typed_json.read(text)
        )
        return editing.set_policy(self._actor, self.lhs, policy, reason)


def _read_entry(text: str, default: tuple[str, ...]) -> tuple[str, str | None, Sequence[str]]:
    """`area old harbour read, control`: the id is whatever stands before the actions."""
    kind, *words = text.replace(",", " ").lower().split() or [""]
    subcategory = WORDS.get(kind.removesuffix("s"), kind)
    if subcategory not in (*SUBCATEGORIES, "all"):
        wording = _("A policy can't be about '{text}'; {hint}")
        raise ValueError(wording.format(text=shorten(kind), hint=choices(kind, [*WORDS, "all"])))
    actions: list[str] = []
    listed = text.count(",") + 1 if "," in text else 0  # what stands round a comma is an action
    while len(words) > (subcategory != "all") and (words[-1] in ACTIONS or len(actions) < listed):
        actions.append(policies.validate_action(words.pop()))
    if (subcategory == "all" and words) or (not (actions or default) and len(words) > 1):
        policies.validate_action(words[-1])
    if not (actions or default) or not (words or subcategory == "all"):
        raise ValueError(_("Say where and what to allow, as in: area harbour read, control"))
    return subcategory, " ".join(words) or None, actions or default
