import pickle
import re
from types import SimpleNamespace

import evennia
import pytest
from evennia.locks import lockhandler
from evennia.locks.lockhandler import LockException, LockHandler, check_lockstring
from hypothesis import given, settings, strategies as st

from tests.support import lockfuncs


@pytest.mark.parametrize(
    ("lock", "passes"),
    [
        ("(true() or false()) and false()", False),
        ("Not true()", False),
        ("not(false() or true())", False),
        ("holds('the green key')", True),
        ("attr(faction, OR)", True),
        ("perm_above(smith)", False),
        ("serversetting(SERVERNAME, 'Evennia')", True),
        ("true() or broken()", True),
        ("not broken()", False),
        ("false().", False),
    ],
)
def test_a_lock_is_read_as_its_author_meant(game, lock, passes):
    who = game.thing("who", "smith", attributes=[("faction", "OR")])
    game.thing("the green key", location=who)
    assert game.thing(locks=f"try:{lock}").access(who, "try") is passes
    assert check_lockstring(who, lock) is passes


@pytest.mark.parametrize(
    "lock", ["a:!true()", "a:true() xor true()", "read:nosuch()", "a:all())", "all()", ":all()"]
)
def test_validation_and_adding_refuse_alike_and_change_nothing(game, lock):
    thing = game.thing()
    before = thing.lock_storage
    valid, error = thing.locks.validate(f"get:false();{lock}")
    assert not valid
    assert "position" in error
    assert lockhandler.validate_lockstring(lock) == (False, error)
    for change in (thing.locks.add, thing.locks.replace):
        with pytest.raises(LockException, match=re.escape(error)):
            change(f"get:false();{lock}")
    assert thing.lock_storage == before
    assert thing.access(thing, "get")


@pytest.mark.parametrize(
    ("locks", "passes"),
    [
        ("cmd:perm(Builder))", True),
        ("cmd:all();cmd:perm(Developer)", False),
        ("perm(forge:use)", False),
        ("perm(Builder)", True),
        ("cmd:perm(Builder) or cmd:pperm(Warden)", True),
        ("cmd:perm(Admin) or cmd:pperm(Warden)", False),
    ],
)
def test_a_commands_lock(game, locks, passes):
    assert evennia.Command(key="try", locks=locks).access(game.account("Builder")) is passes


def test_one_bad_stored_lock_spoils_no_other_and_is_kept(game, logged):
    thing = game.thing()
    thing.lock_storage = "get:all();edit:gone();no colon;drop:all()"
    assert thing.access(thing, "get")
    assert thing.access(thing, "drop")
    assert not thing.access(thing, "edit", default=True)
    assert any("'gone'" in line for line in logged)
    thing.locks.add("view:all()")
    assert thing.lock_storage == "get:all();edit:gone();no colon;drop:all();view:all()"


def test_a_lock_function_that_raises_denies_and_is_logged(game, logged):
    assert not game.thing(locks="get:broken() or true()").access(game.room, "get")
    assert "'get' lock failed" in logged[0]


def test_a_games_function_gets_its_arguments_and_the_access_type(game):
    game.thing(locks="get:spy(a, 'b,c', k=v)").access(game.room, "get")
    args, kwargs = lockfuncs.seen.pop()
    assert (args, kwargs["k"], kwargs["access_type"]) == (("a", "b,c"), "v", "get")


def test_a_games_own_perm_wins(game, monkeypatch):
    monkeypatch.setattr(lockfuncs, "perm", lockfuncs.spy, raising=False)
    monkeypatch.setattr(lockhandler, "_LOCKFUNCS", {})
    assert game.thing(locks="get:perm(Developer)").access(game.room, "get")


def test_a_subclass_on_a_plain_object_may_parse_its_own_way(game):
    class Shorthand(LockHandler):
        def _parse_lockstring(self, storage_lockstring):
            parsed = super()._parse_lockstring(storage_lockstring.replace("STAFF", "perm(Builder)"))
            return {name: (a, b, c) for name, (a, b, c) in parsed.items()}

    locks = Shorthand(SimpleNamespace(lock_storage="read:not (STAFF or false())"))
    locks.add("post:STAFF")
    builder = game.account("Builder")
    assert (locks.check(builder, "post"), locks.check(builder, "read")) == (True, False)


def test_locks_are_evennias_tuples(game):
    entry = game.thing(locks="get:perm(a) and not id(3)").locks.locks["get"]
    template, functions, text = pickle.loads(pickle.dumps(game.room.locks.locks["get"]))
    assert (template, functions[0][1:], text) == ("%s", ([], {}), "get:false()")
    assert entry[0] == "%s and not %s"


@pytest.mark.parametrize(
    ("op", "new", "result"),
    [
        ("or", "perm(b)", "x:pperm(b) or id(1) or perm(b)"),
        ("or", "id(1)", "x:pperm(b) or id(1)"),
        ("and not", "perm(c) or id(2)", "x:(pperm(b) or id(1)) and not (perm(c) or id(2))"),
    ],
)
def test_append_joins_to_the_whole_lock(game, op, new, result):
    thing = game.thing(locks="x:pperm(b) or id(1)")
    thing.locks.append("x", new, op)
    assert thing.locks.get("x") == result


def test_check_lockstring_takes_names_with_colons_and_several_types(game):
    smith = game.thing("smith", "forge:use")
    assert check_lockstring(smith, "perm(forge:use)")
    assert not check_lockstring(smith, "a:all();b:none()")
    assert check_lockstring(smith, "a:all();b:none()", access_type="a")
    assert not check_lockstring(smith, "a:all()", access_type="c")
    assert not check_lockstring(smith, ";")


pieces = st.sampled_from(
    [*"():;,'\"= .%\n\0", "perm(", "all()", " or ", "not ", "AND", "get:", "é"]
)


@settings(max_examples=1500)
@given(st.lists(pieces, max_size=14).map("".join) | st.text(max_size=30))
@pytest.mark.thorough
def test_no_text_raises_anything_but_lock_exception(text):
    assert isinstance(LockHandler(SimpleNamespace(lock_storage=text)).locks, dict)
    for lockstring in (text, f"get:{text}"):
        locks = LockHandler(SimpleNamespace(lock_storage=""))
        try:
            locks.add(lockstring)
        except LockException:
            assert locks.obj.lock_storage == ""
        else:
            assert LockHandler(locks.obj).locks == locks.locks


def test_real_games_lock_strings_are_accepted(shared_lockstrings, monkeypatch):
    own = {name for text in shared_lockstrings for name in re.findall(r"(\w+)\(", text)}
    registry = {**dict.fromkeys(own, lockfuncs.spy), **lockhandler.get_all_lockfuncs()}
    monkeypatch.setattr(lockhandler, "_LOCKFUNCS", registry)
    for text in shared_lockstrings:
        stored = text if ":" in text else f"cmd:{text}"
        locks = LockHandler(SimpleNamespace(lock_storage=stored))
        assert locks.locks
        assert not [lock.error for lock in locks.locks.values() if lock.error], text
        assert locks.validate(stored)[0] is (text.count("(") == text.count(")")), text


def test_our_functions_are_there_when_a_test_overrides_the_modules(settings, monkeypatch):
    settings.LOCK_FUNC_MODULES = ("evennia.locks.lockfuncs",)
    monkeypatch.setattr(lockhandler, "_LOCKFUNCS", {})
    found = lockhandler.get_all_lockfuncs()
    ours = {name for name in found if found[name].__module__.startswith("permissions.")}
    assert ours == {"perm", "perm_above", "pperm", "pperm_above", "graph", "entity", "constraint"}
    assert "holds" in found
