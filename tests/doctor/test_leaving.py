"""`doctor --leaving`."""

from evennia import search_channel

import permissions
from permissions.doctor.findings import BREAKS, FREES, TAKES
from permissions.doctor.leaving import LeavingDoctor
from tests.files.conftest import command
from tests.support.state import stored


def texts(topic, place):
    found = LeavingDoctor().findings()
    return " ".join(f.text for f in found if f.topic == topic and place in f.place)


def test_it_says_who_would_be_freed_and_what_would_be_taken(staffed):
    troll, sam = (f"account:{each.account.pk}" for each in (staffed.troll, staffed.sam))
    for verb in ("mute", "jail", "ban"):
        staffed.mia(f"{verb} troll for 1d")
    permissions.grant(staffed.troll.account, "boat", "1h")
    permissions.grant(staffed.troll.account, "confined")
    permissions.depend("forge:use", "forge:lit")
    permissions.set_policy("Helper", permissions.USER_POLICY)
    assert all(word in texts(FREES, troll) for word in ("muted", "jailed", "banned", "confined"))
    assert "boat" in texts(TAKES, troll) and "storyteller in fair" in texts(TAKES, sam)
    assert "ban players" in texts(TAKES, "every moderator")
    assert "forge:lit" in texts(FREES, "forge:use") and "policy" in texts(TAKES, "Helper")
    before = stored()
    assert "*troll" in command("doctor", "--leaving") and stored() == before


def test_it_lists_the_locks_that_would_break_and_no_others(game):
    permissions.provide("lit", lambda who, session: True)
    permissions.inherit("group:outlaws", "wanted")
    locks = {
        "a:entity(control)": BREAKS,
        "a:all();b:graph(x) or constraint(view)": BREAKS,
        "a:(perm(x) or perm(y)) and perm(z)": BREAKS,
        "a:perm(lit)": BREAKS,
        "a:not perm(wanted)": FREES,
        "a:perm(Builder) or id(1)": None,
    }
    things = {f"object:{game.thing(locks=lock).pk}": topic for lock, topic in locks.items()}
    found = {f.place: f.topic for f in LeavingDoctor().findings() if f.place.startswith("object:")}
    assert found == {place: topic for place, topic in things.items() if topic}


def test_it_lists_the_lines_of_code_that_need_the_app(game, settings, tmp_path):
    (tmp_path / "server/conf").mkdir(parents=True)
    (tmp_path / "shop.py").write_text(
        "import permissions\n"
        "from . import permissions as own\n"
        "who.permissions.check('x')\n"
        "who.permissions.check_entity(door, 'read')\n"
        "door.locks.add('use:entity(control)')\n"
        "who.permissions.check('x', at=door)\n"
    )
    settings.GAME_DIR = str(tmp_path)
    found = [f.place for f in LeavingDoctor().findings() if f.place.startswith("shop.py")]
    assert found == [f"shop.py:{line}" for line in (1, 4, 5, 6)]


def test_those_who_would_hear_a_guilds_channel_for_good_are_listed_and_unsubscribed(game):
    owner = game.player("Al", "Admin", superuser=True)
    owner("channel/create ale")
    owner("channel/lock ale = listen:perm(group:brewers)")
    owner("channel/create chat")
    people = {key: game.player(key) for key in ("Otto", "Quin", "Dax", "Eve", "Tim")}
    for key, each in people.items():
        member = each.account if key == "Quin" else each.char
        permissions.grant(member, "group:brewers", "1d" if key == "Tim" else None)
        assert "subscribed" in each("channel/sub ale") and "subscribed" in each("channel/sub chat")
    people["Quin"]("quell")
    owner("quell")
    permissions.revoke(people["Dax"].char, "group:brewers")
    permissions.deny(people["Eve"].char, "group:brewers")

    def listed():
        return [k for k, p in people.items() if "ale" in texts(FREES, f"account:{p.account.pk}")]

    def subscribers(key):
        return sorted(each.key for each in search_channel(key)[0].subscriptions.all())

    assert listed() == ["Dax", "Eve", "Tim"]
    assert len(command("unsubscribe").splitlines()) == 3
    assert subscribers("ale") == ["al", "otto", "quin"] and len(subscribers("chat")) == 6
    assert listed() == [] and command("unsubscribe").startswith("Every subscriber")
