"""Whatever a command does, it stays its caller's, and leaves nothing open behind it."""

import gc
import pickle
import re
from functools import partial

import evennia
import pytest
from django.db import connection, transaction
from evennia import ObjectDB
from evennia.utils.utils import delay, interactive
from twisted.internet import reactor
from twisted.internet.defer import (
    Deferred,
    DeferredLock,
    ensureDeferred,
    gatherResults,
    inlineCallbacks,
    succeed,
)

import permissions
from permissions import Context, guarded
from permissions.changing import write_observers
from permissions.changing.batches import together
from permissions.checking.contexts import OwnContexts
from tests.running.test_decorators import is_the_refusal, stop_game
from tests.running.test_dispatch import call
from tests.support.commands import CmdWave, equip
from tests.support.game import Player
from tests.wording import phrases


def command(*bases, **members):
    return type("Trial", bases or (CmdWave,), members)()


@pytest.fixture
def tommy(game):
    permissions.add_rule("all", ["Player"], ["object"], ["change"])
    return game.player("Tommy")


@pytest.fixture
def wait():
    return Deferred()


def waiting_ways(block, wait):
    """Hooks that change the room inside `block(caller)`, and pause there."""

    def renaming(caller, pause):
        with block(caller):
            caller.location.key = "Half done"
            try:
                yield pause
            except Exception:
                yield pause

    def later(caller, pause):
        yield 0
        yield from renaming(caller, pause)

    def after_a_deferred(self):
        yield wait
        yield from renaming(self.caller, Deferred())

    async def coroutine(self):
        await wait
        with block(self.caller):
            self.caller.location.key = "Half done"
            await Deferred()

    return {
        "a question": {"func": lambda self: renaming(self.caller, "Name?")},
        "a wait": {"func": lambda self: renaming(self.caller, 5)},
        "a later question": {"func": lambda self: later(self.caller, "Name?")},
        "inlineCallbacks": {
            "func": inlineCallbacks(lambda self: renaming(self.caller, Deferred()))
        },
        "inlineCallbacks, later": {"func": inlineCallbacks(after_a_deferred)},
        "ensureDeferred": {"func": lambda self: ensureDeferred(coroutine(self))},
        "an async parse": {"parse": coroutine},
        "a generator as at_pre_cmd": {"at_pre_cmd": after_a_deferred},
        "interactive": {"func": lambda self: interactive(renaming)(self.caller, "Name?")},
    }


BLOCKS = {
    "guarded": lambda caller: guarded(caller, "change", caller.location),
    "atomic": lambda caller: transaction.atomic(),
    "together": lambda caller: together(),
}


@pytest.mark.parametrize("block", BLOCKS)
@pytest.mark.parametrize("way", waiting_ways(None, None))
def test_a_pause_inside_a_transaction_is_refused_and_leaves_none_open(
    game, tommy, wait, block, way
):
    depth, ada = len(connection.atomic_blocks), game.player("Ada", "Builder")
    equip(tommy, command(**waiting_ways(BLOCKS[block], wait)[way]))
    tommy.send("wave")
    wait.callback(None)
    assert re.match(phrases.OPEN_TRANSACTION, tommy.heard())
    assert len(connection.atomic_blocks) == depth
    assert ObjectDB.objects.filter(db_key="Limbo").exists()
    assert game.room.key == "Limbo" or block != "guarded"
    assert "You create" in ada("create sword")
    assert "You say" in tommy("say Nothing waits for my answer.")


def test_a_yield_that_does_not_wait_is_no_pause(game, tommy):
    async def doubled(number):
        return number * 2

    @inlineCallbacks
    def func(self):
        with guarded(self.caller, "change", game.room):
            game.room.db.sum = (yield 1) + (yield succeed(2)) + (yield doubled(2))

    equip(tommy, command(func=func))
    tommy("wave")
    assert game.room.db.sum == 7


def test_a_guarded_block_may_not_pause_away_from_a_command_either(game, tommy, wait):
    depth, failures = len(connection.atomic_blocks), []

    async def script():
        with guarded(tommy.char, "change", game.room):
            game.room.key = "Half done"
            await wait

    ensureDeferred(script()).addErrback(failures.append)
    assert re.search(phrases.OPEN_TRANSACTION, str(failures[0].value))
    assert (len(connection.atomic_blocks), game.room.key) == (depth, "Limbo")


@pytest.mark.parametrize("in_a_command", [True, False])
def test_a_guarded_block_that_is_stepped_by_hand_is_undone(game, tommy, monkeypatch, in_a_command):
    monkeypatch.setattr(write_observers, "is_serving", lambda: True)

    def stepped():
        with guarded(tommy.char, "change", game.room):
            game.room.key = "Half done"
            yield

    depth, steps = len(connection.atomic_blocks), stepped()
    if in_a_command:
        equip(tommy, command(func=lambda self: next(steps)))
        assert re.search(phrases.OPEN_TRANSACTION, tommy("wave"))
    else:
        OwnContexts().run(steps.__next__)
        reactor.runUntilCurrent()
    assert (len(connection.atomic_blocks), game.room.key) == (depth, "Limbo")
    with pytest.raises(permissions.Unauthorized, match=phrases.OPEN_TRANSACTION):
        next(steps)
    assert len(connection.atomic_blocks) == depth


@pytest.mark.parametrize("drive", [lambda func: func, interactive], ids=["func", "interactive"])
def test_a_commands_contexts_last_over_its_pauses_and_reach_nothing_else(game, tommy, drive):
    def asking(self, caller):
        yield 0
        with Context():
            yield "Sure?"
            self.msg(stop_game())
        self.msg(stop_game())

    equip(tommy, command(func=lambda self: drive(asking)(self, self.caller)))
    assert tommy("wave") == "Sure?"
    assert Context.current() is None
    assert re.fullmatch(f"stopped {phrases.ADMINS_ONLY}", tommy("yes"))
    assert Context.current() is None


@pytest.mark.parametrize("in_a_cycle", [False, True])
def test_an_abandoned_command_takes_nothing_from_the_work_that_unwinds_it(game, tommy, in_a_cycle):
    unwound_as = []

    def func(self):
        try:
            yield 0
            with Context():
                yield "Sure?"
        finally:
            unwound_as.append(Context.current())

    equip(tommy, command(func=func))
    tommy("wave")
    tommy.char.ndb._getinput.cycle = tommy.char.ndb._getinput if in_a_cycle else None
    with Context.of(game.account("Admin")) as admins:
        del tommy.char.ndb._getinput
        gc.collect()
        assert Context.current() is admins
    assert [context.user_id for context in unwound_as] == [tommy.account.id]


def test_two_players_in_one_retained_command_stay_apart(game, tommy):
    def func(self):
        caller = self.caller
        yield "Sure?"
        caller.msg(stop_game())

    ada, shared = game.player("Ada", "Admin"), command(func=func, retain_instance=True)
    for player in (tommy, ada):
        equip(player, shared)
        player("wave")
    assert is_the_refusal(tommy("yes")) and ada("yes") == "stopped"


class OwnSetattr:
    def __setattr__(self, name, value):
        vars(self)[name] = value


def swapping(self):
    self.func = stop_game


def escapes(wait):
    async def awaiting(self):
        await wait
        stop_game()

    def unreturned(self):
        wait.addCallback(lambda _: stop_game()).addErrback(
            lambda failure: self.msg(str(failure.value))
        )

    def gathered(self):
        both = gatherResults([wait.addCallback(lambda _: stop_game())], consumeErrors=True)
        return both.addErrback(lambda failure: failure.value.subFailure)

    def locked(self):
        (lock := DeferredLock()).run(lambda: wait)
        return lock.run(stop_game)

    def chained(self):
        return succeed(None).addCallback(lambda _: wait.addCallback(lambda _: stop_game()))

    return {
        "swapped in parse": command(parse=swapping),
        "swapped in a callback": command(parse=lambda s: wait.addCallback(lambda _: swapping(s))),
        "a static method": command(func=staticmethod(stop_game)),
        "a partial": command(func=partial(stop_game)),
        "a property": command(func=property(lambda self: stop_game)),
        "its own __setattr__": command(OwnSetattr, CmdWave, func=lambda self: stop_game()),
        "its own raw_string": command(raw_string="", func=lambda self: stop_game()),
        "a callback": command(func=lambda self: wait.addCallback(lambda _: stop_game())),
        "a callback by keyword": command(
            func=lambda self: wait.addCallback(callback=lambda _: stop_game())
        ),
        "a callback for both, by keyword": command(
            func=lambda self: wait.addBoth(callback=lambda _, add: stop_game(), add=1)
        ),
        "an errback by keyword": command(
            func=lambda self: wait.addCallback(int).addErrback(errback=lambda _: stop_game())
        ),
        "a chained callback": command(func=chained),
        "a callback before func": command(parse=lambda s: wait.addCallback(lambda _: stop_game())),
        "an async hook": command(at_pre_cmd=awaiting),
        "a callback that is not returned": command(func=unreturned),
        "a gathered callback": command(func=gathered),
        "a lock's function": command(func=locked),
        "a delay": command(func=lambda self: delay(0, stop_game) and None),
        "a coroutine": command(func=lambda self: ensureDeferred(awaiting(self))),
        "its own context, left open": command(
            parse=lambda self: Context().__enter__(), func=lambda self: stop_game()
        ),
    }


@pytest.mark.parametrize("way", escapes(None))
def test_no_hook_escapes_its_caller(tommy, wait, way):
    equip(tommy, escapes(wait)[way])
    tommy.send("wave")
    wait.callback(None)
    assert is_the_refusal(tommy.heard())


def test_nor_under_evennias_test_helper_or_when_run_again_by_hand(tommy):
    assert is_the_refusal(call(command(parse=swapping), tommy.char))
    equip(tommy, command(save_for_next=True))
    tommy("wave")
    permissions.deny(tommy.account, "command:wave")
    with pytest.raises(evennia.InterruptCommand):
        tommy.char.ndb.last_cmd.func()
    assert re.search(phrases.DENIED, tommy.heard())


def test_a_refusal_after_a_pause_skips_at_post_cmd_as_one_before_it_does(tommy):
    def func(self):
        yield "Sure?"
        stop_game()

    equip(tommy, command(func=func, at_post_cmd=lambda self: self.msg("After.")))
    tommy("wave")
    assert is_the_refusal(tommy("yes"))


def test_a_delay_keeps_the_contexts_that_it_was_made_in(tommy):
    seen = []

    def func(self):
        delay(0, lambda: seen.append(Context.current().user_id))
        with Context():
            delay(0, lambda: seen.append(Context.current().user_id))

    equip(tommy, command(func=func))
    tommy("wave")
    assert seen == [tommy.account.id, None]


def test_a_guarded_generator_keeps_its_contexts_to_itself(game, tommy):
    @permissions.require_permission("Player")
    def steps(caller):
        with Context():
            yield Context.current().user_id
            yield Context.current().user_id
        yield Context.current().user_id

    assert [(user, Context.current()) for user in steps(tommy.char)] == [
        (None, None),
        (None, None),
        (tommy.account.id, None),
    ]


def test_the_systems_callback_stays_the_systems_when_a_command_waits_on_it(tommy, wait):
    seen = []
    with Context():
        wait.addCallback(lambda _: seen.append(stop_game()))
    equip(tommy, command(func=lambda self: wait))
    tommy("wave")
    with Context.of(tommy.char):
        wait.callback(None)
    assert seen == ["stopped"]


def asks(self):
    self.caller.location.key = "Half done"
    self.msg((yield "Name?"))


def renames(self):
    self.caller.location.key = "Renamed"


@pytest.mark.parametrize(
    ("func", "stored"),
    [
        (renames, "Renamed"),
        (asks, "Limbo"),
        (lambda self: (renames(self), 1 / 0), "Limbo"),
    ],
)
def test_a_transaction_may_span_hooks_but_no_pause_or_error(game, tommy, func, stored):
    depth, block = len(connection.atomic_blocks), transaction.atomic()
    hooks = {
        "at_pre_cmd": lambda self: block.__enter__(),
        "at_post_cmd": lambda self: block.__exit__(None, None, None),
    }
    equip(tommy, command(func=func, **hooks))
    tommy.send("wave")
    assert bool(re.search(phrases.OPEN_TRANSACTION, tommy.heard())) is (stored == "Limbo")
    assert "an answer" not in tommy("an answer").replace("'an answer'", "")
    assert len(connection.atomic_blocks) == depth
    assert ObjectDB.objects.filter(db_key=stored).exists()


def test_a_refusal_in_at_post_cmd_after_a_pause_is_no_error(tommy):
    trial = command(func=lambda self: (yield), at_post_cmd=lambda self: stop_game())
    trial.caller, trial.raw_string = tommy.char, "wave"
    list(trial.func())
    trial.at_post_cmd()
    assert is_the_refusal(tommy.heard())


def test_a_refused_persistent_delay_is_not_left_for_the_next_reload(tommy):
    equip(tommy, command(func=lambda self: delay(0, stop_game, persistent=True) and None))
    before = set(evennia.TASK_HANDLER.tasks)
    assert is_the_refusal(tommy("wave"))
    assert set(evennia.TASK_HANDLER.tasks) == before
    assert not evennia.ServerConfig.objects.conf("delayed_tasks")


def test_a_context_can_be_stored_and_is_never_the_systems_afterwards(game, tommy):
    npc, admin = game.thing("npc", "Admin"), game.account("Admin")
    stored = [pickle.dumps(Context.of(who)) for who in (tommy.char, None, npc, admin)]
    assert [stop_game(context=pickle.loads(each)) for each in stored[2:]] == ["stopped"] * 2
    npc.delete()
    for each in stored[:3]:
        with pytest.raises(permissions.Unauthorized):
            stop_game(context=pickle.loads(each))
    assert stop_game(context=pickle.loads(pickle.dumps(Context()))) == "stopped"


def test_a_command_called_by_hand_again_runs_for_its_new_caller(game, tommy):
    trial = command(func=lambda self: stop_game())
    trial.caller, trial.raw_string = game.player("Ada", "Admin").char, "wave"
    assert trial.func() == "stopped"
    trial.caller = tommy.char
    with pytest.raises(evennia.InterruptCommand):
        trial.func()


def test_the_login_screens_commands_run_for_a_session_that_is_nobody_yet(game, logged):
    visitor = Player(None, None, game.connect())
    for line in ("look", "help", "connect nobody nothing"):
        assert visitor(line)
    assert logged == []
