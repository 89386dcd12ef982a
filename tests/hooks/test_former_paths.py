"""What a running game of the first release stored by module path. It wrote the fixture."""

import base64
import json
import pickle

import pytest
from evennia.locks import lockhandler
from evennia.utils.utils import variable_from_module

import permissions
from tests.support.server import ROOT

STORED = json.loads((ROOT / "tests/fixtures/module_paths1.json").read_text())


def load(name):
    return pickle.loads(base64.b64decode(STORED["pickles"][name]))


@pytest.mark.parametrize("name", STORED["callables"])
def test_a_function_or_class_is_found_as_delays_and_tickers_look_for_it(name):
    module, attribute = STORED["callables"][name].rsplit(".", 1)
    present = {**lockhandler.get_all_lockfuncs(), "check_perm": lockhandler.check_perm}
    wanted = present.get(name) or getattr(permissions, name)
    assert pickle.loads(f"c{module}\n{attribute}\n.".encode()) is wanted
    assert variable_from_module(module, attribute) is wanted


def test_stored_values_load(game):
    assert load("a context") == permissions.Context(3, "parent", "own")
    assert load("a label").description == "The first."
    assert str(load("an explanation")) == str(permissions.explain(game.room, "a"))
    assert (str(load("a refusal")), load("a refusal").user_id) == ("Gone.", 3)
    with pytest.raises(permissions.Unauthorized):
        permissions.grant(game.room, "a", by=load("nobody's context"))


def test_a_stored_command_goes_on_and_can_run_again(game):
    finish, account = load("a command's method"), game.account()
    assert finish() == "finished digging"
    command = finish.__self__
    assert command.access(account)
    command.caller = account
    command.func()
    assert command.seen.user_id == account.id
