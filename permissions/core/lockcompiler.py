"""A lock's tree to a short-circuiting function."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from permissions.core.lockparser import And, Call, Node, Not

Ask = TypeVar("Ask")


def compile_tree(
    tree: Node, term: Callable[[Call, bool], Callable[[Ask], bool]], negated: bool = False
) -> Callable[[Ask], bool]:
    """`term(call, negated)` makes the test for one call; two `not`s cancel out."""
    if isinstance(tree, Call):
        return term(tree, negated)
    if isinstance(tree, Not):
        inner = compile_tree(tree.term, term, not negated)
        return lambda ask: not inner(ask)
    tests = [compile_tree(part, term, negated) for part in tree.terms]
    decisive = not isinstance(tree, And)

    def test(ask: Ask) -> bool:
        for part in tests:
            if part(ask) is decisive:
                return decisive
        return not decisive

    return test


def calls(tree: Node, negated: bool = False) -> Iterator[tuple[Call, bool]]:
    """Each call from left to right, and whether it stands under `not`."""
    if isinstance(tree, Call):
        yield tree, negated
    elif isinstance(tree, Not):
        yield from calls(tree.term, not negated)
    else:
        for part in tree.terms:
            yield from calls(part, negated)


def template(tree: Node, inside: bool = False) -> str:
    """The tree as Evennia keeps it, with `%s` for each call."""
    if isinstance(tree, Call):
        return "%s"
    if isinstance(tree, Not):
        return "not " + template(tree.term, inside=True)
    is_and = isinstance(tree, And)
    text = (" and " if is_and else " or ").join(template(part, is_and) for part in tree.terms)
    return f"({text})" if inside else text
