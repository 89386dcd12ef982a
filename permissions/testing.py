"""Assertions for a game's own tests. A failure prints the explanation."""

from typing import Any

from permissions.audit.explanations import explain, explain_access

__all__ = ["assert_can", "assert_cannot"]


def assert_can(who: Any, what: Any, access_type: str | None = None) -> None:
    """`assert_can(ada, "forge:use")`, or `assert_can(ada, door, "traverse")`."""
    __tracebackhide__ = True
    _expect(True, who, what, access_type)


def assert_cannot(who: Any, what: Any, access_type: str | None = None) -> None:
    __tracebackhide__ = True
    _expect(False, who, what, access_type)


def _expect(allowed: bool, who: Any, what: Any, access_type: str | None) -> None:
    __tracebackhide__ = True
    if access_type is None:
        explanation = explain(who, what)
    else:
        explanation = explain_access(who, what, access_type)
    if explanation.allowed is not allowed:
        raise AssertionError(
            f"{who} should be {'allowed' if allowed else 'denied'}:\n{explanation}"
        )
