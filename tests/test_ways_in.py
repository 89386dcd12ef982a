"""A command, a page and a Python call are one action, and every listing asks one evaluator."""

import logging
import re
from typing import NamedTuple

import evennia
import pytest
from django.test import Client
from hypothesis import given, settings, strategies as st

import permissions
from permissions.files.exporting import export
from permissions.models import Group, LogEntry
from permissions.running.actions import Actor
from tests.support.game import scratch_game
from tests.support.pages import Browser
from tests.wording import phrases

pytestmark = [pytest.mark.django_db, pytest.mark.thorough]

NAMES = [
    "Builder",
    "Developer",
    "boat",
    "baot",
    "forge:use",
    "forge:*",
    "group:smiths",
    "command:boot",
    "command:py",
    "command:dig:option:teleport",
    "client:ssl",
]
PEOPLE = ["ada", "bob"]


class Job(NamedTuple):
    verb: str
    who: str
    name: str
    duration: str

    @property
    def titles(self):
        """Neither list has a title in the place of one that has gone, which a page would rename."""
        return ["hand", "ada"] if self.who == "ada" else ["bob", "hand"]


VERBS = ["give", "take", "deny", "lift", "add", "remove", "inherit", "uninherit", "titles"]
jobs = st.builds(
    Job,
    st.sampled_from(VERBS),
    st.sampled_from(PEOPLE),
    st.sampled_from(NAMES),
    st.sampled_from(["", "2h"]),
).map(lambda job: job if job.verb in ("give", "deny", "add") else job._replace(duration=""))
staff = st.sampled_from([("Developer",), ("Admin", "perm", "boat", "grant:group:smiths")])


class Town:
    def __init__(self, game, staffs_names):
        self.staff = game.player("Sam", *staffs_names)
        self.people = {key: game.player(key.title()) for key in PEOPLE}
        game.thing("ferry", locks="board:perm(boat) or perm(forge:use)")
        permissions.create_group("smiths")
        permissions.grant(self.people["bob"].account, ["group:smiths", "boat"])

    def by_command(self, job):
        return self.staff(line_for(job))

    def by_page(self, job):
        self.staff.account.is_staff = True
        self.staff.account.save()
        number = self.people[job.who].account.pk
        person, row = f"people/{number}/", f"account:{number} {job.name.lower()}"
        group = f"group/{Group.objects.get().pk}/change/"
        address, typed = {
            "give": (person, {"do": "give", "names": job.name}),
            "take": (person, {"do": f"take {row}"}),
            "deny": (person, {"do": "deny", "names": job.name}),
            "lift": (person, {"do": f"lift {row}"}),
            "add": (group, {"do": "add", "add_members": f"*{job.who}"}),
            "remove": (group, {"do": "others", "remove_others": f"*{job.who}"}),
            "inherit": (group, {"do": "give", "give_permissions": job.name}),
            "uninherit": (group, {"do": f"take group:smiths {job.name.lower()}"}),
            "titles": (group, {"do": "titles", "titles": ", ".join(job.titles)}),
        }[job.verb]
        confirmed = typed | {"duration": job.duration, "post": "yes"}
        page = Browser(Client(), self.staff).post(address, confirmed)
        return page.messages()

    def by_python(self, job):
        account, duration = self.people[job.who].account, job.duration or None
        function, *arguments = {
            "give": (permissions.grant, account, job.name, duration),
            "take": (permissions.revoke, account, job.name),
            "deny": (permissions.deny, account, job.name, duration),
            "lift": (permissions.undeny, account, job.name),
            "add": (permissions.grant, account, "group:smiths", duration),
            "remove": (permissions.revoke, account, "group:smiths"),
            "inherit": (permissions.inherit, "group:smiths", job.name),
            "uninherit": (permissions.uninherit, "group:smiths", job.name),
            "titles": (permissions.set_titles, "smiths", job.titles),
        }[job.verb]
        said, logger = [], logging.getLogger("permissions")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(logger, "isEnabledFor", lambda level: True)
            patch.setattr(logger, "info", said.append)
            try:
                function(*arguments, by=self.staff.char)
            except (ValueError, permissions.Unauthorized) as refusal:
                said.append(str(refusal))
        return " ".join(" ".join(said).split())


def line_for(job, switch=""):
    time = f" for {job.duration}" if job.duration else ""
    return {
        "give": f"perm{switch} *{job.who} = {job.name}{time}",
        "take": f"perm{switch}/del *{job.who} = {job.name}",
        "deny": f"perm{switch}/deny *{job.who} = {job.name}{time}",
        "lift": f"perm{switch}/deny/del *{job.who} = {job.name}",
        "add": f"permgroup{switch}/add smiths = *{job.who}{time}",
        "remove": f"permgroup{switch}/remove smiths = *{job.who}",
        "inherit": f"permgroup{switch}/give smiths = {job.name}",
        "uninherit": f"permgroup{switch}/take smiths = {job.name}",
        "titles": f"permgroup{switch}/titles smiths = {', '.join(job.titles)}",
    }[job.verb]


@pytest.fixture
def outcomes(monkeypatch):
    """That of each action, which goes on to fill it in."""
    found, record = [], Actor.record

    def recording(self, *args, **kwargs):
        found.append(record(self, *args, **kwargs))
        return found[-1]

    monkeypatch.setattr(Actor, "record", recording)
    return found


def warnings_of(outcomes):
    found = [" ".join(line.split()) for outcome in outcomes for line in outcome.warnings]
    outcomes.clear()
    return found


def logged_changes():
    columns = ("actor_name", "trusted", "kind", "target_name", "name", "before", "after")
    return list(LogEntry.objects.order_by("pk").values_list(*columns))


@settings(max_examples=12)
@given(staff, st.lists(jobs, min_size=3, max_size=6))
def test_a_command_a_page_and_python_come_to_the_same(clock, outcomes, security_log, names, done):
    results = []
    for way in (Town.by_command, Town.by_page, Town.by_python):
        with scratch_game() as game:
            town, warned = Town(game, names), []
            outcomes.clear()
            security_log.clear()
            for job in done:
                shown = way(town, job)
                warnings = warnings_of(outcomes)
                assert all(warning in shown for warning in warnings), (way, job, shown)
                warned.append([warning.lower() for warning in warnings])
            lines = [line.partition(", IP:")[0] for line in security_log]
            results.append((export(), logged_changes(), lines, warned))
    assert results[1] == results[0]
    assert results[2] == results[0]


@settings(max_examples=15)
@given(staff, st.lists(jobs, min_size=3, max_size=8))
def test_a_trial_foretells_the_real_change(clock, outcomes, security_log, names, done):
    def passed():
        plain = ("Builder", "boat", "baot", "group:smiths")
        accounts = (town.people[key].account for key in PEOPLE)
        return {(a.key, n) for a in accounts for n in plain if a.permissions.check(n)}

    with scratch_game() as game:
        town = Town(game, names)
        for job in done:
            security_log.clear()
            town.people[job.who].heard()
            before, stored, count = passed(), export(), LogEntry.objects.count()
            town.staff.send(line_for(job, "/try"))
            screen = town.staff.screen()
            assert (export(), LogEntry.objects.count(), security_log) == (stored, count, [])
            assert not town.people[job.who].heard()
            outcomes.clear()
            reply, foretold = town.by_command(job), " ".join(screen.split())
            if not outcomes:
                assert foretold == reply  # a refusal
                continue
            assert (
                int(re.search(phrases.TRIAL_COUNT, foretold)[1]) == LogEntry.objects.count() - count
            )
            assert all(warning in foretold for warning in warnings_of(outcomes))
            assert would(phrases.WOULD_GAIN, screen) >= passed() - before
            assert would(phrases.WOULD_LOSE, screen) >= before - passed()
            assert not would(phrases.WOULD_GAIN, screen) & before
            assert not would(phrases.WOULD_LOSE, screen) & passed()


def would(phrase, screen):
    """The pairs of an account and a name that a trial lists so."""
    found, people = set(), []
    for line in screen.replace("\n    ", " ").splitlines():
        if line.endswith(":") and not line.startswith(" "):
            people = [each[1:] for each in line[:-1].split(", ") if each.startswith("*")]
        elif listed := re.match(f"  {phrase} (.*)", line):
            names = listed[1].split(", ")
            found |= {(person, name) for person in people for name in names}
    return found


HELD = ["Builder", "boat", "forge:use", "group:a", "group:b", "confined", "command:dig"]
ASKED = [*HELD, "forge:lit", "forge:cold", "Helper"]
held, holders = st.sampled_from(HELD), st.sampled_from(["group:a", "Helper", "forge:lit", "boat"])
parts, zones = st.integers(0, 3), st.sampled_from([None, None, "orchard"])
facts = st.one_of(
    st.tuples(st.just("grant"), parts, held, st.sampled_from([None, "1h", "2h"]), zones),
    st.tuples(st.just("grant"), parts, held, st.none(), st.none()),
    st.tuples(st.just("deny"), parts, st.sampled_from(ASKED)),
    st.tuples(st.just("inherit"), holders, held),
    st.tuples(st.just("inherit"), st.sampled_from(["forge:lit", "forge:cold"]), held),
    st.tuples(st.just("depend"), held, st.sampled_from(ASKED)),
    st.tuples(st.just("quell"), st.integers(0, 1)),
)


def make_so(people, kind, *arguments):
    if kind == "quell":
        people[arguments[0] * 2].db._quell = True
    elif kind == "grant":
        who, name, duration, zone = arguments
        permissions.grant(people[who], name, duration, zone=zone)
    elif kind == "deny":
        permissions.deny(people[arguments[0]], arguments[1])
    else:
        getattr(permissions, kind)(*arguments)


@settings(max_examples=12)
@given(st.lists(facts, min_size=4, max_size=12))
def test_holdings_holders_why_and_check_agree(game, stored):
    permissions.provide("forge:lit", is_lit)
    permissions.provide("forge:cold", is_cold)
    with scratch_game() as scratch:
        scratch.place("Orchard", "orchard")
        dev, players = scratch.player("Dev", "Developer"), map(scratch.player, ("Ada", "Bob"))
        people = [part for player in players for part in (player.account, player.char)]
        for fact in stored:
            try:
                make_so(people, *fact)
            except ValueError:  # such as a cycle, or a denied rank
                continue
        listed = {who: permissions.holdings(who) for who in people}
        for name in ASKED:
            passing, in_zone = permissions.holders(name), permissions.holders(name, zone="orchard")
            for who in people:
                passes = who.permissions.check(name)
                typed = f"*{who.key}" if isinstance(who, evennia.AccountDB) else who.key
                assert (who in passing) is passes
                assert dev(f"perm/why {typed} = {name}").startswith("ALLOWED") is passes
                where = {each.zone for each in listed[who] if each.name == name.lower()}
                if name.startswith("command:"):  # which a rank opens too, without holding it
                    assert passes or None not in where
                else:
                    assert (None in where) is passes, (who, name)
                    assert bool(where) is (who in in_zone), (who, name)


def is_lit(who, session):
    return True


def is_cold(who, session):
    return False
