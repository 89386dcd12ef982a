"""`in <zone>` and quotes, as they are typed."""

import pytest

import permissions
from permissions.models import LogEntry


@pytest.fixture
def admin(game):
    game.place("Orchard", "orchard"), game.place("Old Town", "old town")
    return game.player("Adm", "Admin", "perm", "grant:*")


@pytest.fixture
def ann(game):
    return game.player("Ann")


def test_an_admin_appoints_asks_and_undoes(admin, ann):
    reply = admin("perm *ann = Builder in Orchard for 7d because trial")
    assert reply == "Permission 'Builder in orchard' given to ann (the Account) for 7d."
    assert "In a zone: Builder in orchard, for another" in admin("perm *ann")
    assert "gave Builder in orchard to *ann for 7d because trial" in admin("perm/log *ann")
    why = admin("perm/why Ann = Builder in orchard")
    assert why.startswith("ALLOWED Builder in orchard") and "ann holds Builder in orchard" in why
    assert "counts only for a character, in that zone" in admin("perm/why Ann = command:dig")
    assert "it lies in a zone where they build" in admin("perm/why Ann = Orchard/edit")
    assert "Ann" in admin("perm/who Builder in orchard")
    assert "Ann" not in admin("perm/who Builder in old town") + admin("perm/who Builder")
    assert "still has Builder in orchard" in admin("perm/del *ann = Builder")
    assert "removed" in admin("perm/del *ann = Builders in orchard")
    assert "gave Builder in orchard" in admin("perm/undo")


def test_a_group_is_given_a_name_in_a_zone(admin, ann):
    admin("permgroup/create growers")
    assert "now inherits press:use in orchard" in admin(
        "permgroup/give growers = press:use in orchard"
    )
    admin("permgroup/add growers = Ann, *ann in old town")
    shown = admin("permgroup growers")
    assert "press:use in orchard" in shown and "*ann in old town" in shown
    assert admin("permgroup") == "Groups: group:growers"
    assert "no longer inherits" in admin("permgroup/take growers = press:use in orchard")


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
    ("line", "reply"),
    [
        ("perm *ann = Builder in orchrd", "Did you mean orchard?"),
        ("perm *ann = Builder in", "is no zone's name"),
        ("perm *ann = in orchard", "Nothing is named"),
        ("perm *ann = Builder orchard", 'write "Builder orchard"'),
        ("perm *ann = Builder at orchard", "After Builder can come"),
        ("perm *ann = Builder for 7d in orchard", "Put 'in <zone>' before 'for"),
        ("perm *ann = Builder because trial in orchard", "Put 'in <zone>' before 'because'"),
        ("perm *ann = Builder in orchard, rake", "is no zone's name"),
        ('perm *ann = "rake" hoe', "Put a comma before 'hoe'"),
        ("perm *ann = lives in orchard", 'write "lives in orchard". Else: "lives" in orchard'),
        ("perm *ann = confined in orchard", "takes no zone"),
        ("perm/deny *ann = command:say in orchard", "takes no zone"),
        ("permgraph/depend a = b in orchard", "takes no zone"),
        ("perm/del *ann = Player for 3d", "Only giving and denying"),
    ],
)
def test_what_could_be_misread_is_refused(game, ann, line, reply):
    dev = game.player("Dev", "Developer")
    game.place("Orchard", "orchard"), game.thing("keeper", "lives in orchard")
    entries = LogEntry.objects.count()
    assert reply in dev(line)
    assert LogEntry.objects.count() == entries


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
    assert "outlasts" not in first
    assert "Builder outlasts confined" in second and "Builder in <zone>" in second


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
    reply = game.player("Dev", "Developer")(line)
    assert ("leads to py" in reply) is warns
    assert "uses 'grant:*'" not in reply


def test_a_grant_is_found_and_taken_away_after_its_zone_is_gone(game, admin, ann):
    fair = game.place("Fair", "fair")
    admin("perm *ann = Builder in fair")
    fair.delete()
    assert "Ann" in admin("perm/who Builder in fair")
    assert "gave Builder in fair to *ann" in admin("perm/log Builders in Fair")
    assert "No room is tagged" in admin("perm *adm = Builder in fair")
    assert "removed from ann" in admin("perm/del *ann = Builder in fair")


def test_a_zone_in_quotes_may_hold_the_words_of_a_tail(game, admin, ann):
    game.place("Inn", "room for two")
    reply = admin('perm *ann = Builder in "room for two" for 2h because of a trial')
    assert "'Builder in room for two' given to ann (the Account) for 2h" in reply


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
    assert "given to ann" in lead("permgroup/add growers = *ann")
    assert ann.char.permissions.check("Builder", at=game.place("Press", "orchard"))


def test_a_lead_below_admin_appoints_with_permit_and_in_that_zone_alone(game, admin, ann):
    lead, press = game.player("Lead"), game.place("Press", "orchard")
    game.place("Quay", "harbour")
    game.player("Dev", "Developer")("perm *lead = grant:Builder in orchard")
    assert "given to ann" in lead("permit *ann = Builder in orchard")
    assert ann.char.permissions.check("Builder", at=press)
    for wider in ("Builder", "Builder in harbour", "Admin in orchard"):
        assert lead(f"permit *ann = {wider}").startswith("You can't")
    assert "removed" in lead("permit/del *ann = Builder in orchard")


def test_the_games_own_room_need_not_extend_evennias(game, admin, ann, settings):
    settings.BASE_ROOM_TYPECLASS = "evennia.contrib.rpg.rpsystem.ContribRPRoom"
    ann.char.location = game.place("Meadow", "meadow")
    assert "given" in admin("perm *ann = Builder in meadow")
    assert "Created room Copse" in ann("dig Copse = copse, back")
