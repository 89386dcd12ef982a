"""`in <zone>` and quotes, as they are typed."""

import re

import pytest

import permissions
from tests.wording import phrases


@pytest.fixture
def admin(game):
    game.place("Orchard", "orchard"), game.place("Old Town", "old town")
    return game.player("Adm", "Admin", "perm", "grant:*")


@pytest.fixture
def ann(game):
    return game.player("Ann")


def zones_of(who, name="builder"):
    return {each.zone for each in permissions.holdings(who) if each.name == name}


def test_an_admin_appoints_asks_and_undoes(clock, admin, ann):
    admin("perm *ann = Builder in Orchard for 7d because trial")
    entry = permissions.log(ann.account)[0]
    assert (entry.action, entry.permission, entry.zone, entry.reason) == (
        "give",
        "builder",
        "orchard",
        "trial",
    )
    assert re.search("Builder in orchard.* 7d", admin("perm *ann"))
    assert re.search(r"\*ann.*Builder.*orchard.* 7d.*trial", admin("perm/log *ann"))
    why = admin("perm/why Ann = Builder in orchard")
    assert why.startswith("ALLOWED Builder in orchard") and re.search(
        "ann .*Builder in orchard", why
    )
    assert re.search(phrases.ONLY_IN_ZONE, admin("perm/why Ann = command:dig"))
    assert re.search(phrases.WHERE_THEY_BUILD, admin("perm/why Ann = Orchard/edit"))
    assert "Ann" in admin("perm/who Builder in orchard")
    assert "Ann" not in admin("perm/who Builder in old town") + admin("perm/who Builder")
    assert "Builder in orchard" in admin("perm/del *ann = Builder")
    assert zones_of(ann.char) == {"orchard"}
    admin("perm/del *ann = Builders in orchard")
    assert not zones_of(ann.char)
    admin("perm/undo")
    clock(7 * 86_400 - 1)
    assert zones_of(ann.char) == {"orchard"}
    clock(2)
    assert not zones_of(ann.char)


def test_a_group_is_given_a_name_in_a_zone(game, admin, ann):
    admin("permgroup/create growers")
    member = game.puppet(game.account("group:growers"))
    admin("permgroup/give growers = press:use in orchard")
    assert zones_of(member, "press:use") == {"orchard"}
    admin("permgroup/add growers = Ann, *ann in old town")
    shown = admin("permgroup growers")
    assert "press:use in orchard" in shown and "*ann in old town" in shown
    assert admin("permgroup").split()[1:] == ["growers"]
    admin("permgroup/take growers = press:use in orchard")
    assert not zones_of(member, "press:use")


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ('"lost in space"', ["lost in space"]),
        ('"Builder in orchard"', ["builder in orchard"]),
        ('"key for 3d", rake', ["key for 3d", "rake"]),
        ('"a in b" in "old town"', ["a in b;in=old town"]),
        ("rake, hoe IN old town", ["hoe;in=old town", "rake;in=old town"]),
        ("lives in town", ["lives in town"]),  # in use, and there is no such zone
        ("good for nothing", ["good for nothing"]),
        ('"lives" in orchard', ["lives;in=orchard"]),
        ('5" nail', ['5" nail']),
        ("red key", ["red key"]),
        ('rake because "he is in orchard"', ["rake"]),
    ],
)
def test_what_is_typed_is_stored_as_meant(game, admin, ann, typed, stored):
    game.thing("keeper", "lives in town", "lives in orchard", "good for nothing")
    admin(f"perm *ann = {typed}")
    assert sorted(set(ann.account.permissions.all()) - {"player"}) == stored
    admin(f"perm/del *ann = {typed}")
    assert ann.account.permissions.all() == ["player"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("perm *ann = Builder in orchrd", f"{phrases.NO_SUCH_ZONE}.*orchard"),
        ("perm *ann = Builder in", phrases.NO_ZONE_NAME),
        ("perm *ann = in orchard", phrases.NOTHING_NAMED),
        ("perm *ann = Builder orchard", '"Builder orchard"'),
        ("perm *ann = Builder at orchard", '<zone>.*"Builder at orchard"'),
        ("perm *ann = Builder for 7d in orchard", "<zone>.*<duration>"),
        ("perm *ann = Builder because trial in orchard", "<zone>.*because"),
        ("perm *ann = Builder in orchard, rake", phrases.NO_ZONE_NAME),
        ('perm *ann = "rake" hoe', "comma.*'hoe'"),
        ("perm *ann = lives in orchard", '"lives in orchard".*"lives" in orchard'),
        ("perm *ann = confined in orchard", phrases.TAKES_NO_ZONE),
        ("perm/deny *ann = command:say in orchard", phrases.TAKES_NO_ZONE),
        ("permgraph/depend a = b in orchard", phrases.TAKES_NO_ZONE),
        ("perm/del *ann = Player for 3d", phrases.NO_TIME_TO_TAKE),
    ],
)
def test_what_could_be_misread_is_refused(game, ann, line, cause):
    dev = game.player("Dev", "Developer")
    game.place("Orchard", "orchard"), game.thing("keeper", "lives in orchard")
    dev.refused(line, cause)


@pytest.mark.parametrize(
    "lines",
    [
        ["Builder, confined for 7d", "Builder for 30d"],
        ["Builder, confined for 7d", "Builder"],
        ["Builder", "confined for 7d"],
    ],
)
def test_a_rank_that_outlasts_confined_is_warned_of(admin, ann, lines):
    first, second = (admin(f"perm *ann = {line}") for line in lines)
    assert not re.search(phrases.OUTLASTS_CONFINED, first)
    assert (
        re.search(f"Builder {phrases.OUTLASTS_CONFINED}", second) and "Builder in <zone>" in second
    )


@pytest.mark.parametrize(
    ("line", "warns"),
    [
        ("perm *ann = py", True),
        ("perm *ann = command:*", True),
        ("perm *ann = Developer", True),
        ("perm *ann = grant:group:coders", True),
        ("perm *ann = grant:grant:py", True),
        ("permgroup/add coders = Ann", True),
        ("permgraph/inherit Admin = grant:*", True),
        ("permgraph/inherit Helper = group:coders", True),
        ("perm *ann = Admin", False),
        ("perm *ann = grant:Developer", False),
        ("perm *ann = command:dig", False),
    ],
)
def test_giving_what_leads_to_py_says_so(game, ann, line, warns):
    permissions.inherit("group:coders", "command:py")
    dev = game.player("Dev", "Developer")
    reply = dev(line)
    assert permissions.log()[0].actor_name == "Dev (*dev)"
    assert bool(re.search(phrases.LEADS_TO_PY, reply)) is warns
    assert not re.search(rf"{phrases.UNUSED} .grant:\*", reply)


def test_a_grant_is_found_and_taken_away_after_its_zone_is_gone(game, admin, ann):
    fair = game.place("Fair", "fair")
    admin("perm *ann = Builder in fair")
    fair.delete()
    assert "Ann" in admin("perm/who Builder in fair")
    assert re.search(r"\*ann.*Builder.*fair", admin("perm/log Builders in Fair"))
    admin.refused("perm *adm = Builder in fair", phrases.NO_SUCH_ZONE)
    admin("perm/del *ann = Builder in fair")
    assert ann.account.permissions.all() == ["player"]


def test_a_zone_in_quotes_may_hold_the_words_of_a_tail(game, clock, admin, ann):
    game.place("Inn", "room for two")
    admin('perm *ann = Builder in "room for two" for 2h because of a trial')
    clock(7199)
    assert zones_of(ann.char) == {"room for two"}
    clock(2)
    assert not zones_of(ann.char)


def test_who_can_run_a_command_includes_those_whom_their_zone_lets_in(game, admin, ann):
    admin("perm *ann = Builder in orchard")
    assert "Ann" not in admin("perm/who command:dig")
    ann.char.location = game.place("Press", "orchard")
    assert "Ann" in admin("perm/who command:dig")


def test_what_they_spawn_is_not_the_account_with_their_characters_number(game, admin, ann):
    admin("perm *ann = Builder in orchard")
    ann.char.location = press = game.place("Press", "orchard")
    ann('spawn {"key": "imp"}')
    stranger = type(ann.account)(id=ann.char.id + (ann.char.id == ann.account.id), username="x")
    stranger.save()
    assert press.contents[-1].access(ann.char, "control")
    assert not press.contents[-1].access(stranger, "control")


def test_a_lead_below_admin_appoints_through_a_group(game, admin, ann):
    dev, lead = game.player("Dev", "Developer"), game.player("Lead")
    dev("permgroup/create growers")
    dev("permgroup/give growers = Builder in orchard")
    dev("perm *lead = grant:group:growers")
    dev("perm *lead = grant:Builder in orchard")
    lead("permgroup/add growers = *ann")
    assert ann.char.permissions.check("Builder", at=game.place("Press", "orchard"))


def test_a_lead_below_admin_appoints_with_permit_and_in_that_zone_alone(game, admin, ann):
    lead, press = game.player("Lead"), game.place("Press", "orchard")
    game.place("Quay", "harbour")
    game.player("Dev", "Developer")("perm *lead = grant:Builder in orchard")
    lead("permit *ann = Builder in orchard")
    assert ann.char.permissions.check("Builder", at=press)
    for wider in ("Builder", "Builder in harbour", "Admin in orchard"):
        lead.refused(f"permit *ann = {wider}", phrases.NOT_LOOKED_AFTER)
    lead("permit/del *ann = Builder in orchard")
    assert not zones_of(ann.char)


def test_the_games_own_room_need_not_extend_evennias(game, admin, ann, settings):
    settings.BASE_ROOM_TYPECLASS = "evennia.contrib.rpg.rpsystem.ContribRPRoom"
    ann.char.location = game.place("Meadow", "meadow")
    admin("perm *ann = Builder in meadow")
    assert "Created room Copse" in ann("dig Copse = copse, back")
