"""The example game, started by its launcher and played over the network."""

import re

import pytest

from tests.support.server import GMCP, blocks

pytestmark = [pytest.mark.server, pytest.mark.xdist_group("town")]


def play(town, page):
    """Type each `account> line` of a page's transcripts, and expect the lines below it."""
    clients = {}
    script = "".join(blocks(page, "transcript"))
    steps = re.findall(r"^(\w+)> (.*)\n((?:(?!\w+> ).*\n)*)", script, re.MULTILINE)
    assert steps
    for name, line, reply in steps:
        if name not in clients:
            clients[name] = town.login(name)
        clients[name](line, reply)
    return clients


def test_the_launcher_prints_how_to_connect_and_is_safe_to_repeat(town):
    assert f"telnet 127.0.0.1 {town.port}" in town.output
    assert town.password("owner") in town.output
    assert town.output.endswith(town.launcher("run"))


def test_the_readmes_transcript_and_a_reload(town):
    clients = play(town, "README.md")
    town.reload(*clients.values())
    tommy, owner = clients["tommy"], clients["owner"]
    tommy("staff door", "Staff Room")
    tommy("out", "Town Square")
    owner("sealed door", "will not open")
    owner("unquell", "restored")
    owner("perm/del *tommy = Builder", "removed")
    tommy("staff door", "will not open")
    tommy("unlock red chest with blue key", "does not fit")
    tommy("unlock red chest with red key", "The key fits")


def test_the_manuals_recipes(town):
    play(town, "docs/recipes.md")


def test_staff_run_a_guild_lend_mute_and_look_back_across_a_reload(town):
    dev, wayland, tommy = map(town.login, ("developer", "wayland", "tommy"))
    dev("permgroup/create stokers = The Stokers", "Created group:stokers")
    dev("permgroup/give stokers = command:stoke, forge:*", "now inherits")
    dev("perm *wayland = grant:group:stokers", "given")
    wayland("permgroup/add stokers = *tommy because he is keen", "given")
    dev("perm *tommy = command:find for 3 days", "for 3d")
    dev("perm/deny *tommy = command:say for 1h because spam", "Denied")
    wayland("permgroup/invite smiths = *tommy for 1h", "Offered")
    town.reload(dev, wayland, tommy)
    tommy("permgroup/join smiths", "group:smiths:apprentice, for another 1h")
    tommy("channel/sub anvil", "You are now subscribed")
    wayland("channel anvil = welcome", "")
    tommy.expect("welcome")
    tommy("permgroup/leave smiths", "You have left")
    tommy("smithy", "Smithy")
    tommy("forge", "at a lit forge")
    tommy("stoke", "roars")
    tommy("forge", "horseshoe")
    tommy("out", "Town Square")
    tommy("find red key", "Match")
    tommy("say hello", "command:say is denied to account tommy, for another")
    dev("perm/log *tommy", "Wayland (*wayland) gave group:stokers to *tommy because he is keen")
    dev("perm/deny *tommy = command:say for 1s", "Denied")
    tommy.expect("The denial of 'command:say' has run out.")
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
    visitor("operate crane", "You may not operate crane")
    assert (by_rest("visitor"), by_websocket(visitor)) == (403, "unauthorized")
    assert town.http("/harbour/things/", "visitor")[1]["results"] == []

    dora = town.websocket("dora")
    dora("harbour", "Quay")
    dora("operate crane", "swings a crate")
    assert (by_rest("dora"), by_websocket(dora)) == (200, "crane")
    listed = {thing["key"] for thing in town.http("/harbour/things/", "dora")[1]["results"]}
    assert listed == {"Quay", "out", "crane cab", "crane winch", "crane hook"}

    dora("quell", "Your rank is now")
    dora("operate crane", "You may not operate crane")
    assert (by_rest("dora"), by_websocket(dora)) == (403, "unauthorized")
    dora("look crane hook", "worked 3 times")
    dora("unquell", "restored")
    dora("out", "Town Square")


def test_a_zone_builder_builds_in_the_harbour_and_nowhere_else(town):
    hal = town.login("hal")
    hal("dig Folly = folly", "is not available")
    hal("harbour", "Quay")
    hal("tag Town Square = harbour:zone", "The tag harbour:zone carries power")
    hal("dig/tel Warehouse = warehouse, quay", "Created room Warehouse")
    hal("desc It smells of tar.", "The description was set")
    hal("create/drop barrel", "You create")
    hal("open shortcut = Sealed Vault", "Sealed Vault is outside your zone")
    hal("teleport barrel = Town Square", "nothing was done")
    hal("destroy barrel", "Are you sure")
    hal("yes", "barrel was destroyed")
    assert "shortcut" not in hal("look", "It smells of tar. Exits: quay")
    hal("quay", "Quay")
    hal("out", "Town Square")


def test_only_its_author_rewrites_a_note(town):
    tommy, helper = town.login("tommy"), town.login("helper")
    tommy("note ferry = It leaves at noon.", "You pin up a note.")
    helper("note ferry = It has sunk.", "You may not change ferry.")
    tommy("note ferry = It leaves at one.", "You rewrite the note.")
    helper("look ferry", "It leaves at one.")


def test_the_manuals_zone_builder(town):
    play(town, "docs/zone-builder.md")


def test_the_manuals_files_reach_the_running_game(town, tmp_path):
    dev = town.login("developer")
    dev("perm/why *tommy = kitchen:oven", "DENIED")
    for action, text in zip(("import", "test"), blocks("docs/files.md", "yaml"), strict=True):
        (tmp_path / "file.yaml").write_text(text)
        said = town.evennia("permissions", action, tmp_path / "file.yaml").stdout
    assert "5 passed, 0 failed" in said
    dev("perm/why *tommy = kitchen:oven", "ALLOWED")
