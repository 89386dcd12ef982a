"""Our lock functions.

Each is written once, as a term: a function that is given the arguments and returns the test.
Locks compile to those tests, and the plain functions at the end call them for game code.
Evennia takes every public function of this module for a lock function.
"""

from collections.abc import Callable
from typing import Any

from evennia.commands.command import Command
from evennia.objects.models import ObjectDB

from permissions.checking import policies, rules
from permissions.checking.answers import answer, trying
from permissions.checking.command_names import command_name
from permissions.checking.entities import entity_of, placeless_entity
from permissions.checking.locks import TERMS, Ask, Term, Test, under_not
from permissions.checking.puppets import account_of
from permissions.checking.subjects import subject_of
from permissions.checking.zones import counted_in_passing
from permissions.config import canonical
from permissions.core.policies import validate_action
from permissions.core.text import _


def _perm(args: tuple[Any, ...], negated: bool) -> Test:
    name = args[0] if args and isinstance(args[0], str) else ""
    key = ("not", name) if negated else name

    def test(ask: Ask) -> bool:
        known = ask.subject.answers.get(key)
        return answer(ask.subject, name, ask.who, ask.session, negated) if known is None else known

    return test


def _perm_above(args: tuple[Any, ...], negated: bool) -> Test:
    name = args[0] if args and isinstance(args[0], str) else ""

    def test(ask: Ask) -> bool:
        level = ask.subject.graph.ranks.levels.get(canonical(name))
        return level is not None and ask.subject.rank > level

    return test


def _of_account(term: Term) -> Term:
    def account_term(args: tuple[Any, ...], negated: bool) -> Test:
        test = term(args, negated)
        return lambda ask: test(Ask(ask.subject.account_only, account_of(ask.who), *ask[2:]))

    return account_term


def _graph(args: tuple[Any, ...], negated: bool) -> Test:
    def test(ask: Ask) -> bool:
        subject, who, obj, _access_type, session, _is_placeless = ask
        if args or not isinstance(obj, Command):
            return bool(args) and all(answer(subject, n, who, session, negated) for n in args)
        with trying(name := command_name(obj)):
            return answer(subject, name, who, session, negated)

    return test


def _entity(args: tuple[Any, ...], negated: bool) -> Test:
    action = validate_action(_one_action(args))

    def test(ask: Ask) -> bool:
        subject, who, obj, _access_type, session, is_placeless = ask
        if not isinstance(obj, ObjectDB) and not isinstance(obj := ask.entity, ObjectDB):
            return False
        # Under `not`, as for names, what the account has follows it into quell.
        asked = subject.unquelled if negated else subject
        entity = placeless_entity(obj) if is_placeless and not negated else entity_of(obj)
        return policies.allowing(asked, who, entity, action, session) is not None

    return test


def _constraint(args: tuple[Any, ...], negated: bool) -> Test:
    action = rules.validate_action(_one_action(args))

    def test(ask: Ask) -> bool:
        asked = ask.subject.unquelled if negated else ask.subject
        allowing = rules.allowing_anywhere if ask.is_placeless and not negated else rules.allowing
        return allowing(asked, ask.who, ask.entity, action, ask.session) is not None

    return test


def _one_action(args: tuple[Any, ...]) -> Any:
    if len(args) != 1:
        raise ValueError(_("this lock function takes one action"))
    return args[0]


FUNCTIONS: dict[str, Callable[..., bool]] = {}


def _lock_function(name: str, term: Term, doc: str) -> Callable[..., bool]:
    def function(accessing_obj: Any, accessed_obj: Any, *args: Any, **kwargs: Any) -> bool:
        subject = counted_in_passing(subject_of(accessing_obj), accessing_obj, accessed_obj)
        ask = Ask(subject, accessing_obj, accessed_obj, session=kwargs.get("session"))
        # `_greater_than` is how a game's own perm_above() calls Evennia's perm().
        above = FUNCTIONS.get(f"{name}_above") if kwargs.get("_greater_than") else None
        return (TERMS[above] if above else term)(args, under_not.get())(ask)

    function.__name__ = function.__qualname__ = name
    function.__doc__ = doc
    TERMS[function], FUNCTIONS[name] = term, function
    return function


perm = _lock_function("perm", _perm, "perm(name): has the permission, or that rank or a higher.")
perm_above = _lock_function("perm_above", _perm_above, "perm_above(rank): has a higher rank.")
pperm = _lock_function("pperm", _of_account(_perm), "pperm(name): perm(), of the account alone.")
pperm_above = _lock_function(
    "pperm_above",
    _of_account(_perm_above),
    "pperm_above(rank): perm_above(), of the account alone.",
)
graph = _lock_function("graph", _graph, "graph(a, b): has all; by default the command's own name.")
entity = _lock_function("entity", _entity, "entity(action): a policy allows it on this object.")
constraint = _lock_function(
    "constraint", _constraint, "constraint(action): a rule allows it on this object."
)
