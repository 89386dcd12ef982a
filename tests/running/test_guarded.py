import evennia
import pytest
from evennia import ObjectDB
from evennia.utils import create
from twisted.internet.defer import Deferred, inlineCallbacks

import permissions
from permissions import Unauthorized, guarded
from tests.network.models import Site
from tests.support.state import everything
from tests.wording import phrases


@pytest.fixture
def ada(game):
    constraints = {"key__startswith": "crate"}
    permissions.add_rule("crates", ["Player"], ["object"], ["add", "change", "delete"], constraints)
    return game.player("Ada")


def test_an_allowed_change_is_kept_and_then_announced(game, ada):
    crate = game.thing("crate")
    with guarded(ada.char, "change", crate):
        crate.key = "crate of fish"
        ada.char.msg("Done.")
        assert ada.heard() == ""
    assert (crate.key, ada.heard()) == ("crate of fish", "Done.")
    with guarded(ada.char, "delete", crate):
        crate.delete()
    assert not crate.pk


@pytest.mark.parametrize("action", ["change", "delete", "view"])
def test_what_is_not_theirs_is_refused_before_the_block(game, ada, action):
    barrel = game.thing("barrel")
    barrel.db_key = "crate, unsaved"
    with (
        pytest.raises(Unauthorized, match=f"{phrases.MAY_NOT} {action}"),
        guarded(ada.char, action, barrel),
    ):
        pytest.fail("the block ran")


@pytest.mark.parametrize("what", [evennia.DefaultObject, ObjectDB, None])
def test_each_added_object_is_checked(game, ada, what):
    with guarded(ada.char, "add", what):
        game.thing("crate")
    before = everything()
    with (
        pytest.raises(Unauthorized, match=phrases.WOULD_LEAVE_RULE) as refusal,
        guarded(ada.char, "add", what),
    ):
        made = [game.thing("crate"), game.thing("barrel")]
    assert "barrel" in str(refusal.value)
    assert everything() == before
    assert not any(thing.pk for thing in made)
    with pytest.raises(Unauthorized), guarded(game.account("Guest"), "add", what):
        pytest.fail("the block ran")


@pytest.mark.parametrize("error", [Unauthorized, ZeroDivisionError])
def test_a_rollback_restores_the_live_objects(game, ada, error):
    quay = game.place("Quay")
    crate = game.thing(
        "crate", "a", attributes=[("load", [1]), ("gone", 1)], tags=["old"], aliases=["box"]
    )
    doomed = game.thing("doomed", "b", attributes=[("desc", "kept")], tags=["kept"])
    coin = game.thing("coin", location=doomed, home=quay)
    ticker = create.create_script(key="ticker", obj=doomed, interval=600, start_delay=True)
    before = everything()
    with pytest.raises(error), guarded(ada.char, "change", crate):
        crate.db.load.append(2)
        crate.db.desc = "new"
        del crate.db.gone
        crate.tags.clear()
        crate.tags.add("new")
        crate.aliases.remove("box")
        crate.permissions.add("Developer")
        crate.locks.add("get:false()")
        crate.move_to(quay)
        crate.swap_typeclass(evennia.DefaultRoom, run_start_hooks=None)
        game.thing("made", location=quay)
        doomed.delete()
        crate.key = "barrel"
        if error is ZeroDivisionError:
            raise error
    assert everything()[0] == before[0]
    assert ObjectDB.objects.count() == len(before[1]["ObjectDB"])
    assert ada.heard() == ""
    assert coin.location is doomed
    assert ticker.ndb._task.running
    assert doomed.delete()


def test_a_bulk_update_is_checked_too(game, ada):
    crate = game.thing("crate")
    with pytest.raises(Unauthorized), guarded(ada.char, "change", crate):
        ObjectDB.objects.filter(pk=crate.pk).update(db_key="barrel")
    assert ObjectDB.objects.filter(db_key="crate").exists()


def test_an_inner_refusal_leaves_the_outer_change(game, ada):
    crate = game.thing("crate")
    with guarded(ada.char, "change", crate):
        crate.db.load = 1
        with pytest.raises(Unauthorized), guarded(ada.char, "change", crate):
            crate.db.load, crate.key = 2, "barrel"
    assert (crate.key, crate.db.load) == ("crate", 1)


def test_nobody_is_not_the_system(game, ada):
    with pytest.raises(Unauthorized), guarded(None, "change", game.thing("crate")):
        pytest.fail("the block ran")


def test_change_does_not_allow_deleting(game, ada):
    permissions.add_rule("crates", ["Player"], ["object"], ["change"])
    crate = game.thing("crate")
    with (
        pytest.raises(Unauthorized, match=f"{phrases.MAY_NOT} delete"),
        guarded(ada.char, "change", crate),
    ):
        crate.delete()
    assert crate.pk


def test_a_coroutine_that_outlives_the_block_is_heard(game, ada):
    @inlineCallbacks
    def later():
        yield pause
        ada.char.msg("Later.")

    pause = Deferred()
    with guarded(ada.char, "change", game.thing("crate")):
        later()
    pause.callback(None)
    assert ada.heard() == "Later."


def test_a_bulk_insert_is_checked_or_refused(game, ada):
    permissions.add_rule("sites", ["Player"], ["network.site"], ["add"], {"status": "planned"})
    with guarded(ada.char, "add", Site):
        Site.objects.bulk_create([Site(status="planned")])
    with (
        pytest.raises(Unauthorized, match=phrases.WOULD_LEAVE_RULE),
        guarded(ada.char, "add", Site),
    ):
        Site.objects.bulk_create(Site(status=status) for status in ("planned", "active"))
    with pytest.raises(Unauthorized, match="bulk_create"), guarded(ada.char, "add", Site):
        Site.objects.bulk_create([Site(status="active")], ignore_conflicts=True)
    assert list(Site.objects.values_list("status", flat=True)) == ["planned"]
