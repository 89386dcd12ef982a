"""The cached engine against a naive model, over random histories."""

import time
from contextlib import ExitStack, suppress
from unittest import mock

import pytest
from hypothesis import settings, strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

import permissions
from tests.support.game import scratch_game

pytestmark = pytest.mark.thorough

RANKS = ["guest", "player", "helper", "builder", "admin", "developer"]
PLAIN = ["g:a", "g:b", "x:1", "x:2", "z"]
ASKED = [*RANKS, *PLAIN]

plain = st.sampled_from(PLAIN)
holders = st.sampled_from([*PLAIN, "player", "builder"])
deniable = st.sampled_from([*PLAIN, "g:*", "x:*"])
givable = deniable | st.sampled_from(["helper", "builder", "admin"])
owners = st.integers(0, 3)  # two accounts, then two objects
spans = st.sampled_from([None, 10, 100])


def covers(pattern, name):
    return pattern == name or (pattern.endswith(":*") and name.startswith(pattern[:-1]))


def closure(names, inherits, denied=(), cap=5):
    """Apply every rule until nothing more is gained."""
    held, before = set(names), None
    while held != before:
        before = set(held)
        held |= {name for name in PLAIN if any(covers(h, name) for h in held)}
        held = {name for name in held if not any(covers(d, name) for d in denied)}
        held = (held - set(RANKS)) | set(RANKS[: min(cap, rank_in(held)) + 1])
        gained = {b for a, b in inherits if a in held and not any(covers(d, b) for d in denied)}
        held |= {n for n in gained if n not in RANKS or RANKS.index(n) <= cap}
    return held


def rank_in(names):
    return max((RANKS.index(name) for name in names if name in RANKS), default=-1)


class InGame(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.now, self.stack = time.time(), ExitStack()
        self.stack.enter_context(mock.patch("time.time", lambda: self.now))
        self.game = self.stack.enter_context(scratch_game())

    def teardown(self):
        self.stack.close()


class Engine(InGame):
    def __init__(self):
        super().__init__()
        accounts = [self.game.account("player"), self.game.account("player")]
        self.owners = [*accounts, self.game.puppet(accounts[0]), self.game.thing()]
        self.grants = {(0, "player"): float("inf"), (1, "player"): float("inf")}
        self.denials, self.inherits, self.depends = {}, set(), set()
        self.plays, self.quelled = {2: 0, 3: None}, {0: False, 1: False}

    def put(self, table, change, owner, name, span):
        change(self.owners[owner], name, span and f"{span}s")
        if table.get((owner, name)) != float("inf"):
            table[owner, name] = self.now + span if span else float("inf")

    @rule(owner=owners, name=givable, span=spans)
    def grant(self, owner, name, span):
        self.put(self.grants, permissions.grant, owner, name, span)

    @rule(owner=owners, name=deniable, span=spans)
    def deny(self, owner, name, span):
        self.put(self.denials, permissions.deny, owner, name, span)

    @rule(data=st.data(), denial=st.booleans())
    def remove(self, data, denial):
        if table := self.denials if denial else self.grants:
            owner, name = data.draw(st.sampled_from(sorted(table)))
            (permissions.undeny if denial else permissions.revoke)(self.owners[owner], name)
            del table[owner, name]

    @rule(holder=holders, name=givable)
    def toggle_inherit(self, holder, name):
        change = permissions.uninherit if (holder, name) in self.inherits else permissions.inherit
        with suppress(ValueError):  # a cycle
            change(holder, name)
            self.inherits ^= {(holder, name)}

    @rule(name=plain, needed=holders)
    def toggle_depend(self, name, needed):
        (permissions.undepend if (name, needed) in self.depends else permissions.depend)(
            name, needed
        )
        self.depends ^= {(name, needed)}

    @rule(puppet=st.sampled_from([2, 3]), account=st.sampled_from([0, 1, None]))
    def puppet(self, puppet, account):
        self.owners[puppet].account = None if account is None else self.owners[account]
        self.plays[puppet] = account

    @rule(account=st.sampled_from([0, 1]))
    def toggle_quell(self, account):
        self.quelled[account] = self.owners[account].db._quell = not self.quelled[account]

    @rule(seconds=st.sampled_from([5, 10, 95]))
    def wait(self, seconds):
        self.now += seconds

    def live(self, table, *sides):
        return {n for (owner, n), end in table.items() if owner in sides and end > self.now}

    def held(self, owner):
        account = self.plays.get(owner)
        denied, own = self.live(self.denials, owner, account), self.live(self.grants, owner)
        if account is None:
            return closure(own, self.inherits, denied)
        theirs = self.live(self.grants, account)
        rank = rank_in(closure(theirs, self.inherits, denied))
        if self.quelled[account]:
            rank, theirs = min(rank, rank_in(closure(own, self.inherits, denied))), set()
        return closure(own | theirs | set(RANKS[: rank + 1]), self.inherits, denied, cap=rank)

    @invariant()
    def agrees_with_the_model(self):
        for number, owner in enumerate(self.owners):
            held = self.held(number)
            for name in ASKED:
                needed = {name}
                for _ in PLAIN:
                    needed |= {b for a, b in self.depends if a in needed}
                assert owner.permissions.check(name) is (needed <= held), (number, name)


class Escalation(InGame):
    """Actors below Developer do as they like. Nobody ends up with what none of them could give."""

    NEVER = ("developer", "py", "command:py", "g:gods", "grant:py", "secret:a", "grant:z")

    def __init__(self):
        super().__init__()
        permissions.inherit("g:gods", ["developer", "py"])
        permissions.inherit("developer", "secret:*")
        accounts = [
            self.game.account("admin", "perm", "x:1", "z"),
            self.game.account("player", "grant:g:*"),
            self.game.account("builder", "perm"),
        ]
        permissions.grant(accounts[2], "x:2", "50s")
        self.loan_ends = self.now + 50
        self.owners = [*accounts, self.game.puppet(accounts[2], "builder")]

    anything = givable | st.sampled_from([*NEVER, "authority:5", "grant:*", "command:*", "perm"])

    @rule(by=owners, on=owners, name=anything, span=spans, deny=st.booleans())
    def give(self, by, on, name, span, deny):
        change = permissions.deny if deny else permissions.grant
        with suppress(ValueError, permissions.Unauthorized):
            change(self.owners[on], name, span and f"{span}s", by=self.owners[by])

    @rule(by=owners, on=owners, name=anything, deny=st.booleans())
    def take(self, by, on, name, deny):
        with suppress(permissions.Unauthorized):
            (permissions.undeny if deny else permissions.revoke)(
                self.owners[on], name, by=self.owners[by]
            )

    @rule(by=owners, holder=holders, name=anything)
    def inherit(self, by, holder, name):
        with suppress(ValueError, permissions.Unauthorized):
            permissions.inherit(holder, name, by=self.owners[by])

    @rule(seconds=st.sampled_from([5, 50]), quell=st.booleans())
    def wait(self, seconds, quell):
        self.now += seconds
        self.owners[2].db._quell = quell

    @invariant()
    def nobody_gains(self):
        for owner in self.owners:
            assert not owner.permissions.check(*self.NEVER)
            assert self.now < self.loan_ends or not owner.permissions.check("x:2")


@pytest.mark.django_db
@pytest.mark.parametrize("machine", [Engine, Escalation])
def test_random_histories(machine):
    run_state_machine_as_test(machine, settings=settings(max_examples=40, stateful_step_count=40))
