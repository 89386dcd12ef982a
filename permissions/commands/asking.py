"""The switches of `permit` that open, ask and answer, and `permgroup/apply`."""

from collections.abc import Collection
from typing import Any

from permissions.audit import requests
from permissions.audit.directory import current_graph
from permissions.audit.holdings import requests_of
from permissions.audit.members import all_groups
from permissions.audit.requests import meant_among, open_names
from permissions.audit.search import find_person
from permissions.audit.shut_out import why_shut
from permissions.checking.errors import Unauthorized
from permissions.checking.known_zones import known_zone
from permissions.checking.puppets import own_keys
from permissions.checking.vocabulary import Vocabulary
from permissions.commands import listing
from permissions.commands.base import split_reason
from permissions.commands.trying import TryingCommand
from permissions.config import canonical, game_time, valid_name
from permissions.core.change_syntax import Tail, TailReader, split_at, unquoted
from permissions.core.names import COMMAND, in_zone, split_zone, validate_zone
from permissions.core.text import _, section
from permissions.requests import asking, deciders
from permissions.running.actions import Outcome


class AskingCommand(TryingCommand):
    def _tail_among(
        self, known: Collection[str], text: str, form: str, *, is_giving: bool = False
    ) -> Tail:
        """With one name. Unless it `is_giving`, no error tells what exists outside `known`.

        The reason is then free text too, as no time or zone that strays into it gives anything.
        """
        bare = {split_zone(name)[0] for name in known}
        text, note = (text, "") if is_giving else split_reason(text)
        reader = TailReader(
            lambda typed: bool(meant_among(typed, None, bare)),
            known_zone if is_giving else validate_zone,
            game_time(),
            stores_names=False,
        )
        if len((tail := reader.read(text) if text else Tail([])).names) != 1:
            raise self._usage(form)
        return tail if is_giving else tail._replace(reason=unquoted(note))

    def _ask_among(self, known: Collection[str], what: str) -> Outcome | None:
        if self.args or "try" in self.switches:
            form = f"{self.key}/{self._route()} {what} [for <duration>] [because <note>]"
            return asking.ask(self._actor, self._tail_among(open_names(), self.args, form))
        listed = section(_("Open to requests:"), requests.open_in_lines(known))
        own = listing.requests_made(requests_of(own_keys(self.caller)))
        self._say(*listed or [_("Nothing is open to requests.")], *own)
        return None

    def _do_ask(self) -> Outcome | None:
        return self._ask_among(open_names(), "<permission>")

    def _do_withdraw(self) -> Outcome:
        own = [fact.name for fact in requests_of(own_keys(self.caller))]
        tail = self._tail_among(own, self.args, "permit/withdraw <permission>")
        return asking.withdraw(self._actor, tail)

    def _do_requests(self) -> None:
        if self.args:
            raise self._usage("permit/requests, or permit/ask <permission>")
        self._say(*deciders.queue_of(self.caller) or [_("No request waits for you.")])

    def _do_approve(self) -> Outcome:
        person, name, tail = self._request_named(" [<time>]")
        names_a_time = tail.span.is_timed or split_at("for", split_reason(self.rhs)[0])[1]
        span = tail.span if names_a_time else None  # "for ever" is a time too
        return asking.approve(self._actor, person, name, span, tail.reason)

    def _do_refuse(self) -> Outcome:
        person, name, tail = self._request_named("")
        if tail.span.is_timed:
            raise self._usage("permit/refuse <who> = <permission> [because <reason>]")
        return asking.refuse(self._actor, person, name, tail.reason)

    def _request_named(self, time: str) -> tuple[Any, str, Tail]:
        """The permission is always typed: they may have asked for another since it was listed."""
        form = f"permit/{self._route()} <who> = <permission>{time} [because <reason>]"
        opened = open_names()
        if not self.lhs or (meant_among(self.lhs, None, opened) and not self._is_someone(self.lhs)):
            raise self._usage(form)
        person = find_person(self.lhs, self.caller)
        theirs = asking.names_requested_by(self._actor, person)
        lines = [
            f"permit/{self._route()} {self.lhs} = {requests.as_typed(name)}" for name in theirs
        ]
        instead = "\n".join(section(_("For what they have asked, type:"), lines))
        if not self.rhs:
            raise ValueError(instead) if instead else self._usage(form)
        tail = self._tail_among([*theirs, *opened], self.rhs, form, is_giving=bool(time and theirs))
        [typed], zone = tail.names, tail.zone
        if not (name := meant_among(typed, zone, theirs) or meant_among(typed, zone, opened)):
            name = in_zone(valid_name(typed), zone)
            if instead:
                raise ValueError(_("They have no request for that. ") + instead)
        return person, name, tail

    def _do_open(self) -> Outcome:
        tail = self._switched(stores_names=True)
        names = [in_zone(self._to_open(typed), tail.zone) for typed in tail.names]
        return asking.open_to_requests(self._actor, names, tail.reason)

    def _to_open(self, typed: str) -> str:
        """The permission, or else the group or the command, that is in use and theirs to give."""
        name, known = valid_name(typed), Vocabulary(self.caller)
        group = meant_among(typed, None, [*all_groups(), *current_graph().guilds])
        readings = (name, group, canonical(COMMAND + name))
        in_use = [each for each in readings if each and each in known]
        return [*requests.decided_by(self.caller, in_use), name][0]

    def _do_close(self) -> Outcome:
        tail, opened = self._switched(stores_names=False), open_names()
        names = [
            meant_among(typed, tail.zone, opened) or in_zone(valid_name(typed), tail.zone)
            for typed in tail.names
        ]
        return asking.close_to_requests(self._actor, names, tail.reason)

    def _switched(self, *, stores_names: bool) -> Tail:
        if not requests.might_decide(self.caller):  # before an error could tell them of a zone
            raise Unauthorized(_("You don't look after anything that others could ask for."))
        usage = self._usage(f"permit/{self._route()} <permissions> [in <zone>] [because <reason>]")
        if not self.args or "=" in split_reason(self.args)[0]:
            raise usage
        if (tail := self._tail(stores_names=stores_names, text=self.args)).span.is_timed:
            raise usage
        return tail

    def _do_why(self) -> None:
        if not self.args or self.rhs is not None:
            raise self._usage("permit/why <exit, thing or command>")
        self._say(*why_shut(self.caller, self.args))
