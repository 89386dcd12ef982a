import pytest

from permissions.core.verdicts import Cause, judge, judge_restriction
from tests.support.subjects import World, graph_of, subject

GRAPH = graph_of(
    inherits={"group:smiths": "forge:use", "lit": "warm", "admin": "command:dig:option:tel"},
    depends={"smelt": "ore"},
    provided=["lit", "cold"],
)
WORLD = World(["lit"], {"command:dig": True, "command:py": False})


@pytest.mark.parametrize(
    ("names", "asked", "allowed", "cause"),
    [
        ("builder", "helper", True, Cause.RANK),
        ("builder", "admin", False, Cause.RANK),
        ("group:smiths", "forge:use", True, Cause.HELD),
        ("forge:*", "forge:use", True, Cause.HELD),
        ("forge:use", "forge:*", False, Cause.NOT_HELD),
        ("group:smiths -forge:*", "forge:use", False, Cause.DENIED),
        ("group:smiths -group:smiths", "forge:use", False, Cause.NOT_HELD),
        ("smelt", "smelt", False, Cause.DEPENDENCY),
        ("smelt ore", "smelt", True, Cause.HELD),
        ("", "lit", True, Cause.PROVIDER),
        ("cold", "cold", False, Cause.PROVIDER),
        ("", "warm", True, Cause.HELD),
        ("-lit", "warm", False, Cause.NOT_HELD),
        ("", "user:7", True, Cause.IDENTITY),
        ("user:8", "user:8", False, Cause.IDENTITY),
        ("", "action:speak", True, Cause.UNDENIED),
        ("-action:*", "action:speak", False, Cause.DENIED),
        ("", "command:dig", True, Cause.COMMAND_LOCK),
        ("command:py", "command:py", False, Cause.COMMAND_LOCK),
        ("", "command:dig:option:other", True, Cause.OPEN_SWITCH),
        ("builder", "command:dig:option:tel", False, Cause.NOT_HELD),
        ("admin", "command:dig:option:tel", True, Cause.HELD),
        ("", "command:py:option:time", False, Cause.DEPENDENCY),
    ],
)
def test_a_verdict_carries_its_cause(names, asked, allowed, cause):
    verdict = judge(subject(names, graph=GRAPH), asked, WORLD)
    assert (verdict.allowed, verdict.cause) == (allowed, cause)


def test_quell_hides_a_name_but_no_restriction():
    quelled = subject("builder banned confined", "player", quelled=True)
    assert not judge(quelled, "banned", WORLD).allowed
    assert judge(quelled, "confined", WORLD).allowed
    assert judge_restriction(quelled, "banned", WORLD).allowed
    assert not judge_restriction(quelled, "builder", WORLD).allowed


def test_an_inactive_account_passes_nothing_and_stays_restricted():
    inactive = subject("boat", active=False)
    assert judge(inactive, "boat", WORLD).cause is Cause.INACTIVE
    assert judge_restriction(inactive, "boat", WORLD).allowed
