"""What a running game of each release stored by module path. Those wrote the fixtures."""

import base64
import json
import pickle

import pytest
from evennia.locks import lockhandler
from evennia.utils.utils import variable_from_module

import permissions
from tests.support.server import ROOT

FIXTURES = {
    path.stem: json.loads(path.read_text())
    for path in sorted((ROOT / "tests/fixtures").glob("module_paths*.json"))
}


@pytest.fixture(params=FIXTURES)
def load(request):
    return lambda name: unpickled(request.param, name)


def unpickled(fixture, name):
    return pickle.loads(base64.b64decode(FIXTURES[fixture]["pickles"][name]))


@pytest.mark.parametrize(
    "path", sorted({path for each in FIXTURES.values() for path in each["callables"].values()})
)
def test_a_function_or_class_is_found_as_delays_and_tickers_look_for_it(path):
    module, name = path.rsplit(".", 1)
    present = {**lockhandler.get_all_lockfuncs(), "check_perm": lockhandler.check_perm}
    wanted = present.get(name) or getattr(permissions, name)
    assert pickle.loads(f"c{module}\n{name}\n.".encode()) is wanted
    assert variable_from_module(module, name) is wanted


def test_stored_values_load(game, load):
    assert load("a context") == permissions.Context(3, "parent", "own")
    assert load("a label").description == "The first."
    assert type(load("an explanation")) is type(permissions.explain(game.room, "a"))
    assert str(load("an explanation")) == "DENIED  a\n  no   a  not held"  # as it was stored
    assert (str(load("a refusal")), load("a refusal").user_id) == ("Gone.", 3)
    with pytest.raises(permissions.Unauthorized):
        permissions.grant(game.room, "a", by=load("nobody's context"))


def test_a_stored_command_goes_on_and_can_run_again(game, load):
    finish, account = load("a command's method"), game.account()
    assert finish() == "finished digging"
    command = finish.__self__
    assert command.access(account)
    command.caller = account
    command.func()
    assert command.seen.user_id == account.id


def test_a_stored_holding_and_one_of_our_commands_load(game):
    account = game.account("smith")
    assert unpickled("module_paths3", "a holding") == permissions.holdings(account)[0]
    assert not unpickled("module_paths3", "one of our commands").access(account)
