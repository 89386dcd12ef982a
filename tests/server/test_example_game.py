"""The example game, started by its launcher and played over the network."""

import re

import pytest

from tests.support.manual import play
from tests.support.server import GMCP
from tests.wording import phrases

pytestmark = [pytest.mark.server, pytest.mark.xdist_group("town")]

PARTS = ("cab", "winch", "hook")


def test_the_launcher_prints_how_to_connect_and_is_safe_to_repeat(town):
    assert f"telnet 127.0.0.1 {town.port}" in town.output
    assert town.password("owner") in town.output
    assert town.output.endswith(town.launcher("run"))


def test_the_readmes_transcript_and_a_reload(town):
    clients = play(town, "README.md")
    admin, tommy, owner = (clients[name] for name in ("admin", "tommy", "owner"))
    admin("role/del wayland = moderator", "Took")
    admin("unmute Hal", "Unmuted")
    admin("perm *tommy = Builder", "given")
    owner("out", "Town Square")
    owner("quell", "Quelling")
    town.reload(*clients.values())
    tommy("staff door", "Staff Room")
    tommy("out", "Town Square")
    owner("sealed door", "will not open")
    owner("unquell", "restored")
    owner("perm/del *tommy = Builder", "removed")
    tommy("staff door", "will not open")
    tommy("unlock red chest with blue key", "does not fit")
    tommy("unlock red chest with red key", "The key fits")


@pytest.mark.thorough
def test_staff_run_a_guild_lend_mute_and_look_back_across_a_reload(town):
    dev, wayland, tommy = map(town.login, ("developer", "wayland", "tommy"))
    dev.do("permgroup/create stokers = The Stokers")
    dev.do("permgroup/give stokers = command:stoke, forge:*")
    dev("perm *wayland = grant:group:stokers", "given")
    wayland.do("permgroup/add stokers = *tommy because he is keen")
    dev("perm *tommy = command:find for 3 days", "for 3d")
    dev.do("perm/deny *tommy = command:say for 1h because spam")
    wayland.do("permgroup/invite smiths = *tommy for 1h")
    town.reload(dev, wayland, tommy)
    tommy("permgroup/join smiths", re.compile("apprentice.* 1h"))
    tommy("channel/sub anvil", "You are now subscribed")
    wayland("channel anvil = welcome", "")
    tommy.expect("welcome")
    tommy.do("permgroup/leave smiths")
    dev("perm/why Tommy = group:smiths", "DENIED")
    tommy("smithy", "Smithy")
    tommy("forge", "at a lit forge")
    tommy("stoke", "roars")
    tommy("forge", "horseshoe")
    tommy("out", "Town Square")
    tommy("find red key", "Match")
    tommy.refused("say hello", f"{phrases.DENIED}.*(1h|59m)")
    dev("perm/log *tommy", re.compile("Wayland.*Stokers.*he is keen"))
    dev.do("perm/deny *tommy = command:say for 1s")
    tommy.expect(re.compile(f"say {phrases.RAN_OUT}"))
    tommy("say hello", "You say")


def test_client_names_follow_what_the_client_really_agreed_to(town):
    for agreed, answer in (([GMCP], "gmcp=True"), ([69], "gmcp=False")):
        dev = town.login("developer", agree_to=agreed)
        dev("py self.msg('gmcp=%s' % self.permissions.check('client:gmcp'))", answer)


def test_one_policy_rules_the_crane_by_command_rest_and_websocket(town):
    def by_rest(name):
        return town.http("/harbour/crane/", name, data=b"")[0]

    def by_websocket(client):
        name, _args, reply = client.call("crane", wait_for=("crane", "unauthorized"))
        return reply.get("code", name)

    assert (by_rest(None), by_websocket(town.websocket())) == (403, "not_logged_in")
    visitor = town.websocket("visitor")
    visitor("harbour", "Quay")
    visitor.refused("operate crane", f"{phrases.MAY_NOT} operate crane")
    assert (by_rest("visitor"), by_websocket(visitor)) == (403, "unauthorized")
    assert town.http("/harbour/things/", "visitor")[1]["results"] == []

    dora = town.websocket("dora")
    dora("harbour", "Quay")
    dora("operate crane", "swings a crate")
    assert (by_rest("dora"), by_websocket(dora)) == (200, "crane")
    listed = {thing["key"] for thing in town.http("/harbour/things/", "dora")[1]["results"]}
    assert listed == {"Quay", "Deck", "gangway", "out", "Ferryman", *(f"crane {p}" for p in PARTS)}

    dora("quell", "Quelling")
    dora.refused("operate crane", f"{phrases.MAY_NOT} operate crane")
    assert (by_rest("dora"), by_websocket(dora)) == (403, "unauthorized")
    dora("look crane hook", "worked 3 times")
    dora("unquell", "restored")
    dora("out", "Town Square")


def test_a_zone_builder_builds_in_the_harbour_and_nowhere_else(town):
    hal = town.login("hal")
    hal("dig Folly = folly", "is not available")
    hal("harbour", "Quay")
    hal.refused("tag Town Square = harbour:zone", f"harbour:zone {phrases.TAG_CARRIES_POWER}")
    hal("dig/tel Warehouse = warehouse, quay", "Created room Warehouse")
    hal("desc It smells of tar.", "The description was set")
    hal("create/drop barrel", "You create")
    hal.refused("open shortcut = Sealed Vault", f"Sealed Vault {phrases.OUTSIDE_ZONE}")
    hal.refused("teleport barrel = Town Square", phrases.NOTHING_DONE)
    hal("destroy barrel", "Are you sure")
    hal("yes", "barrel was destroyed")
    assert "shortcut" not in hal("look", "It smells of tar. Exits: quay")
    hal("quay", "Quay")
    hal("out", "Town Square")


def test_only_its_author_rewrites_a_note(town):
    tommy, helper = town.login("tommy"), town.login("helper")
    tommy("note ferry = It leaves at noon.", "You pin up a note.")
    helper.refused("note ferry = It has sunk.", f"{phrases.MAY_NOT} change ferry")
    tommy("note ferry = It leaves at one.", "You rewrite the note.")
    helper("look ferry", "It leaves at one.")
