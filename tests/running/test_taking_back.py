"""A refused change is put back whole, and nothing that it started runs later."""

import re
from contextlib import suppress

import evennia
import pytest
from evennia.utils import utils
from twisted.internet import reactor
from twisted.internet.defer import Deferred, inlineCallbacks, returnValue

import permissions
from permissions import Unauthorized, guarded
from tests.support import harbour
from tests.support.commands import CmdWave, equip
from tests.support.refused_changes import Bowing, Hooked, Waving, late, refuse_at_random
from tests.support.state import everything
from tests.wording import phrases


@pytest.fixture
def town(game, settings):
    return harbour.build(game, settings, "zone")


@pytest.fixture
def ada(game):
    permissions.add_rule("crates", ["Player"], ["object"], ["change"], {"key": "crate"})
    return game.player("Ada")


@pytest.mark.django_db
@pytest.mark.parametrize("seed", range(2))
def test_whatever_its_hooks_did_a_refused_change_leaves_nothing(seed):
    assert len(set(refuse_at_random(seed, rounds=8, count=10))) > 25


def test_a_refused_move_whose_hook_starts_a_delay_is_put_back(game, town):
    vault = game.thing("vault", typeclass=Hooked, location=None)
    vault.ndb.plan = lambda: utils.delay(5, late)
    before, timers = everything(), reactor.getDelayedCalls()
    assert re.search(phrases.NOTHING_DONE, town.hal(f"teleport crate = {vault.dbref}"))
    assert everything() == before
    assert set(reactor.getDelayedCalls()) <= set(timers)


def test_a_step_of_the_clean_up_that_raises_stops_no_other(game, ada, logged):
    class Stubborn(evennia.CmdSet):
        def __add__(self, other):
            return 1 / 0 if crate.ndb.is_stuck else super().__add__(other)

    crate, quay = game.thing("crate"), game.place("Quay")
    crate.cmdset.add(Stubborn)
    with pytest.raises(Unauthorized), guarded(ada.char, "change", crate):
        task = utils.delay(5, late)
        crate.cmdset.add(evennia.CmdSet)
        crate.move_to(quay)
        crate.key, crate.ndb.is_stuck = "barrel", True
    assert (crate.key, crate.location, quay.contents) == ("crate", game.room, [])
    assert not task.exists()
    assert re.search(phrases.NOT_PUT_BACK, logged[0])


def test_a_field_whose_save_failed_is_put_back(game, ada):
    crate, sack, barn = game.thing("crate"), game.thing("sack"), game.place("Barn")
    before = everything()
    with pytest.raises(ValueError, match="unsaved"), guarded(ada.char, "change", crate):
        barn.delete()
        sack.home = barn
    assert everything() == before


def test_a_task_that_could_not_be_stored_is_not_kept(game, ada):
    tasks = set(evennia.TASK_HANDLER.tasks)
    with pytest.raises(ValueError), guarded(ada.char, "change", game.thing("crate")):
        utils.delay(5, lambda: None, persistent=True)
    assert set(evennia.TASK_HANDLER.tasks) == tasks


def test_cmdsets_are_put_back_though_an_inner_block_was_undone_first(game, ada):
    crate = game.thing("crate")
    crate.cmdset.add(Bowing, persistent=True)
    before = [cmdset.path for cmdset in crate.cmdset.all()]
    with pytest.raises(Unauthorized), guarded(ada.char, "change", crate):
        crate.cmdset.add(Waving)
        with pytest.raises(ZeroDivisionError), guarded(ada.char, "change", crate):
            crate.cmdset.remove(Bowing), 1 / 0
        crate.key = "barrel"
    assert [cmdset.path for cmdset in crate.cmdset.all()] == before


def test_a_listener_who_is_put_back_still_listens(game, ada):
    crate, sack, gossip = game.thing("crate"), game.thing("sack"), evennia.create_channel("gossip")
    gossip.subscriptions.add(sack)
    with pytest.raises(Unauthorized), guarded(ada.char, "change", crate):
        sack.delete(), gossip.subscriptions.all()
        crate.key = "barrel"
    assert list(gossip.subscriptions.all()) == [sack]


def test_a_script_whose_deletion_is_refused_stays_active(game, town):
    vault = game.thing("vault", typeclass=Hooked, location=None)
    first, script = (evennia.create_script(key=k, obj=vault, interval=3600) for k in "ab")
    first.stop(), script.pause()

    def plan():
        with suppress(Unauthorized):
            first.delete()
        script.delete()

    vault.ndb.plan = plan
    assert re.search(phrases.NOTHING_DONE, town.hal(f"teleport crate = {vault.dbref}"))
    assert script.is_active


@pytest.mark.parametrize("pauses", [False, True])
def test_a_helper_that_ends_with_return_value_keeps_its_write(town, pauses):
    pause, [crate] = Deferred(), evennia.search_object("crate")

    @inlineCallbacks
    def load():
        yield pause if pauses else None
        crate.db.load = 7
        returnValue("Loaded.")

    class Loading(CmdWave):
        locks = "cmd:perm(Builder)"

        def func(self):
            load().addCallback(self.msg)

    equip(town.hal, Loading())
    said = town.hal("wave")
    pause.callback(None)
    assert (said + town.hal.heard(), crate.db.load) == ("Loaded.", 7)


@pytest.mark.parametrize(("key", "result"), [("crate", "done"), ("barrel", Unauthorized)])
def test_return_value_leaves_a_guarded_block_as_return_does(game, ada, key, result):
    crate, results = game.thing("crate"), []

    @inlineCallbacks
    def load():
        yield None
        with guarded(ada.char, "change", crate):
            crate.db.load, crate.key = 7, key
            returnValue("done")

    load().addErrback(lambda failure: failure.type).addCallback(results.append)
    assert (results, crate.key, crate.db.load) == ([result], "crate", 7 if key == "crate" else None)
