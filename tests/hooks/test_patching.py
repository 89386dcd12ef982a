"""A replacement stands in for its original, however that is called or was imported."""

import ast
import inspect
import pickle
import sys
import textwrap
from functools import cache
from inspect import Parameter
from types import ModuleType

import pytest
from django.db import connection, transaction

import permissions
from permissions import replacements
from permissions.hooks import patching


def every_patch():
    parts = (
        *replacements.at_setup(),
        *replacements.after_init(),
        *replacements.for_rest_api(),
        *replacements.in_portal(),
    )
    return [*replacements.for_starting(passing_on), *(p for part in parts for p in part.patches)]


def passing_on(inner, /, *args, **kwargs):
    return inner(*args, **kwargs)


@cache
def source_of(home):
    return ast.parse(textwrap.dedent(inspect.getsource(home))).body


def signature_of_the_original(owner, name):
    """What was replaced outright is only in the source. None if it is no plain function."""
    if wrapped := getattr(inspect.getattr_static(owner, name, None), "__wrapped__", None):
        return inspect.signature(wrapped)
    for home in getattr(owner, "__mro__", [owner] if inspect.ismodule(owner) else [])[:3]:
        if home is object:
            break
        body = source_of(home)
        for node in reversed(body if inspect.ismodule(home) else body[0].body):
            if isinstance(node, ast.FunctionDef) and node.name == name:
                for argument in ast.walk(node.args):
                    argument.annotation = None
                node.args.defaults = [ast.Constant(0) for _ in node.args.defaults]
                is_property = "property" in "".join(map(ast.unparse, node.decorator_list))
                stub = eval(f"lambda {ast.unparse(node.args)}: None")
                return None if is_property else inspect.signature(stub)
    return None


def calls_of(signature, odd_keywords=()):
    """With each number of arguments by position, and with and without the optional ones."""
    every = list(signature.parameters.values())
    kinds = {p.kind for p in every}
    named = [p for p in every if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    extra = {"extra", *odd_keywords} - {*signature.parameters}
    extra = {name: name for name in extra if Parameter.VAR_KEYWORD in kinds}
    for given in (named, [p for p in named if p.default is p.empty]):
        positional = [p.name for p in given if p.kind is not p.KEYWORD_ONLY]
        fewest = sum(p.kind is p.POSITIONAL_ONLY or p.name in ("self", "cls") for p in given)
        for count in range(fewest, len(positional) + 1):
            yield positional[:count], {p.name: p.name for p in given[count:]} | extra
        if Parameter.VAR_POSITIONAL in kinds and given is named:
            yield [*positional, "more", "and more"], extra


def takes(function, args, kwargs):
    """`Signature.bind` mistakes a keyword for a positional-only parameter of that name."""
    parameters = inspect.signature(function, follow_wrapped=False).parameters.values()
    bare = [
        p.replace(annotation=p.empty, default=p.default is p.empty and p.empty) for p in parameters
    ]
    try:
        eval(f"lambda {str(inspect.Signature(bare))[1:-1]}: None")(*args, **kwargs)
    except TypeError:
        return False
    return True


def test_each_replacement_takes_every_call_that_its_original_takes(monkeypatch):
    wrappers, faults, tried = {}, [], set()

    def noting(wrap):
        def noted(target, *theirs):
            wrappers[target] = theirs
            return wrap(target, passing_on)

        return noted

    monkeypatch.setattr(replacements, "wrap", noting(patching.wrap))
    monkeypatch.setattr(replacements, "wrap_private", noting(patching.wrap_private))
    for patch in every_patch():
        owner, name = patch.locate()
        if not (signature := signature_of_the_original(owner, name)):
            continue
        tried.add(name)

        def original(*args, **kwargs):
            return args, kwargs

        original.__signature__ = signature
        theirs = wrappers.get(patch.target)
        own_names = [name for each in theirs or () for name in inspect.signature(each).parameters]
        for args, kwargs in calls_of(signature, own_names):
            if theirs:
                passed, keywords = patch.make(original)(*args, **kwargs)
                assert signature.bind(*passed, **keywords) == signature.bind(*args, **kwargs)
                is_taken = all(takes(each, [original, *passed], keywords) for each in theirs)
            else:
                present = inspect.getattr_static(owner, name)
                is_taken = takes(getattr(present, "__func__", present), args, kwargs)
            faults += [] if is_taken else [(patch.target, args, kwargs)]
    assert faults == []
    assert {
        target.partition("(")[0].split(":")[1].split(".")[-1] for target in wrappers
    } - tried == {
        "inlineCallbacks",  # these two are imported, for one call each that the handler makes
        "_COMMAND_PARSER",
    }
    assert {"perm", "check_perm", "batch_add", "check_lockstring"} <= tried


def test_a_rollback_to_a_savepoint_named_by_keyword_is_noticed(game):
    who, savepoint = game.account(), transaction.savepoint()
    permissions.grant(who, "key")
    assert who.permissions.check("key")
    connection.savepoint_rollback(sid=savepoint)
    assert not who.permissions.check("key")


def test_no_function_is_listed_under_two_of_its_names():
    located = {patch.locate() for patch in every_patch()}
    found = [getattr(owner, name) for owner, name in located if inspect.ismodule(owner)]
    assert len(found) == len(set(found))


@pytest.fixture
def theirs(monkeypatch):
    module = ModuleType("theirs")
    source = """
        def plain(a, b=2, *, c=3):
            return a, b, c

        def closing_over(x, y):
            return lambda a, b=2, *, c=3: (a + x + y, b, c)

        closure = closing_over(0, 0)
    """
    exec(textwrap.dedent(source), vars(module))
    monkeypatch.setitem(sys.modules, "theirs", module)
    return module


@pytest.mark.parametrize("name", ["plain", "closure"])
def test_a_function_that_was_imported_by_name_is_wrapped_once_by_each(theirs, name):
    early = getattr(theirs, name)
    for mark in ("inner", "outer"):
        patch = patching.wrap(f"theirs:{name}(a)", lambda f, x, m=mark, **k: (m, f(x, **k)))
        assert patching.apply_all([patch]) == []
    assert early is getattr(theirs, name)
    assert early(a=1, c=5) == ("outer", ("inner", (1, 2, 5)))
    assert str(inspect.signature(early)) == "(a, b=2, *, c=3)"


def test_it_can_still_be_pickled_and_may_be_replaced_outright(theirs):
    early = theirs.plain
    patching.wrap("theirs:plain", passing_on).apply()
    assert pickle.loads(pickle.dumps(early)) is early
    patching.replace("theirs:plain", max).apply()
    assert (theirs.plain, early(1, 7)) == (max, 7)
