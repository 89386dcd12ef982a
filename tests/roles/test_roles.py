"""Setting roles up, changing them, and appointing people."""

import evennia
import pytest

import permissions
from permissions.checking.powers import POWERS
from permissions.models import LogEntry
from tests.files.conftest import assert_imports_nothing, command
from tests.wording import phrases


def powers_of(who):
    return {p.word for name, p in POWERS.items() if who.permissions.check(name)}


def test_until_the_setup_only_developers_have_the_powers(game):
    dev, troll = game.player("Dev", "Developer"), game.player("Troll")
    adm = game.player("Adm", "Admin", "perm", "grant:*", "power:*", "action:*")
    assert (powers_of(dev.char), powers_of(adm.char)) == ({p.word for p in POWERS.values()}, set())
    adm.refused("role/setup", phrases.DEVELOPERS_ONLY)
    adm.refused("role/create bouncer = ban", phrases.LACKS_IT)
    adm.refused("ban troll for 1d", phrases.NOT_AVAILABLE)
    adm.refused("permit/ban troll for 1d", phrases.MODERATORS_ONLY)
    troll.refused("role", phrases.NOT_AVAILABLE)


def test_the_setup_is_one_change_that_can_be_tried_repeated_and_undone(game):
    dev, adm = game.player("Dev", "Developer"), game.player("Adm", "Admin")
    dev.refused("role/try/setup", "Only a trial")
    last = LogEntry.objects.latest("pk").pk
    dev("role/setup")
    dev.refused("role/setup", "already")
    assert len({entry.batch for entry in LogEntry.objects.filter(pk__gt=last)}) == 1
    assert len(powers_of(adm.char)) == len(POWERS) and adm.char.permissions.check("command:perm")
    dev("perm/undo")
    assert not powers_of(adm.char)
    dev.refused("role adm = guide", phrases.NO_ROLE)


def test_a_name_in_use_is_left_alone_with_no_right_over_it(game, settings):
    settings.PERMISSION_HIERARCHY = ["Player", "Guide", "Builder", "Admin", "Developer"]
    dev, adm = game.player("Dev", "Developer"), game.player("Adm", "Admin")
    old = game.player("Old", "Player", "group:moderator")
    assert "moderator" in dev("role/setup").partition("uses the name")[2]
    assert not powers_of(old.char)
    rights = [f"grant:group:{word}" for word in ("moderator", "guide", "storyteller")]
    assert [adm.char.permissions.check(right) for right in rights] == [False, False, True]
    dev("role/allow moderator = warn")
    assert powers_of(old.char) == {"warn"}


def test_a_role_goes_on_the_account_and_its_holder_stays_a_player(staffed):
    alt = staffed.mia.account.create_character(key="Mirror")[0]
    assert staffed.mia.account.permissions.has("group:moderator")
    assert alt in permissions.holders("group:moderator")
    assert powers_of(staffed.mia.char) == {"warn", "mute", "jail", "ban", "boot", "why"}
    assert not staffed.mia.char.permissions.check("Helper")
    staffed.mia("quell")
    assert not powers_of(staffed.mia.char)


def test_a_role_for_one_character_counts_for_no_other(staffed):
    troll = staffed.troll
    alt = troll.account.create_character(key="Alt")[0]
    staffed.adm("role/character Troll = storyteller")
    assert troll.char.permissions.check("group:storyteller")
    assert not troll.account.permissions.check("group:storyteller")
    assert alt not in permissions.holders("group:storyteller")
    staffed.adm.refused("role/character *troll = guide", "name a character")
    staffed.adm("role/del *troll = storyteller")
    assert not powers_of(troll.char)


def test_dismissing_without_a_zone_takes_the_role_in_every_zone_as_one_change(staffed):
    staffed.game.place("Quay", "harbour")
    staffed.adm("role sam = storyteller in harbour from tomorrow")
    staffed.adm("role sam = storyteller")
    staffed.adm("role/del sam = storyteller in fair")
    assert "harbour" in staffed.adm("role sam") and powers_of(staffed.sam.account)
    staffed.adm("role/del sam = storyteller")
    assert "storyteller" not in staffed.adm("role sam")
    staffed.adm("perm/undo")
    assert staffed.adm("role sam").count("storyteller") == 2


REFUSED = [
    ("adm", "role troll = modrator", "Did you mean moderator"),
    ("adm", "role troll = guide, smith", phrases.NO_ROLE),
    ("adm", "role troll, dev = guide", phrases.OUTRANKED),
    ("adm", "role troll = Developer", phrases.ABOVE_YOUR_RANK),
    ("adm", "role troll = moderator in fair", phrases.ROLE_TAKES_NO_ZONE),
    ("adm", "perm *troll = group:moderator in fair", phrases.ROLE_TAKES_NO_ZONE),
    ("adm", "role/allow storyteller = jail", phrases.ROLE_TAKES_NO_ZONE),
    ("adm", "role/allow guide = py", phrases.LACKS_IT),
    ("adm", "role/allow guide = give py", phrases.LACKS_IT),
    ("adm", "role/create approver = why, give approved", phrases.LACKS_IT),
    ("adm", "role/allow guide = boot for 2h", phrases.EDGE_HAS_NO_END),
    ("adm", "role/create guide = boot", "already"),
    ("adm", "role/create builders = boot", "already"),
    ("adm", "role/delete Builder", "is a rank"),
    ("adm", "role Barker = guide", phrases.NO_PLAYER),
    ("adm", "role troll for 2h = guide", "after the role"),
    ("dev", "perm *troll = power=ban", "can't be a permission"),
    ("mia", "role troll = moderator", phrases.LACKS_THE_RIGHT),
    ("mia", "role/allow moderator = teleport", "for its leaders, or staff"),
    ("mia", "role/create mine = boot", phrases.STAFF_ONLY),
    ("mia", "role/delete guide", phrases.STAFF_ONLY),
]


def test_what_is_refused_changes_nothing(staffed):
    for who, line, cause in REFUSED:
        getattr(staffed, who).refused(line, cause)


def test_no_tag_or_prototype_gives_a_power(staffed):
    with pytest.raises(ValueError, match="only with a role"):
        staffed.troll.account.permissions.add("power=ban")
    staffed.troll.account.tags.add("x")
    evennia.typeclasses.tags.Tag.objects.filter(db_key="x").update(
        db_key="power=ban", db_tagtype="permission"
    )
    assert staffed.troll.account.permissions.has("power=ban")
    assert not powers_of(staffed.troll.char)


def test_an_admin_makes_a_role_of_their_own_powers_and_appoints_to_it(staffed):
    adm, troll = staffed.adm, staffed.troll
    adm("role/create bouncer = boot, warn")
    adm("role troll = bouncer")
    adm("role/allow bouncer = mute")
    adm("role/forbid bouncer = boot")
    assert powers_of(troll.char) == {"warn", "mute"}
    adm("role/delete bouncer")
    assert not powers_of(troll.char)
    staffed.dev(f"perm/undo {LogEntry.objects.latest('pk').pk}")
    assert powers_of(troll.char) == {"warn", "mute"} and "bouncer" in adm("role")


def test_outside_role_and_in_quotes_a_powers_word_is_an_ordinary_permission(staffed):
    staffed.dev('role/create odd = "boot", chargen:skip')
    staffed.dev("role troll = odd")
    staffed.dev("perm *troll = jail")
    assert staffed.troll.char.permissions.check("boot", "chargen:skip", "jail", require_all=True)
    assert not powers_of(staffed.troll.char)


def test_give_hands_out_a_permission_and_a_rank_in_any_zone(staffed):
    troll, sam = staffed.troll, staffed.sam
    staffed.dev("role/create foreman = give approved, give guide, give Builder in any zone")
    staffed.dev("role troll = foreman")
    troll("permit Sam = approved")
    troll("role sam = guide")
    troll("role sam = Builder in fair for 7d")
    assert sam.char.permissions.check("approved", "group:guide", require_all=True)
    assert sam.char.permissions.check("Builder", at=staffed.box)
    for line in ("role sam = Builder", "role sam = Admin in fair", "role sam = moderator"):
        troll.refused(line, "You can't give")
    troll.refused("role sam = Builder in *", "is no zone's name")
    troll("role/del sam = Builder")
    assert not sam.char.permissions.check("Builder", at=staffed.box)


def test_clearing_takes_roles_also_those_that_are_coming(staffed, clock):
    staffed.adm("role mia = storyteller from tomorrow")
    staffed.adm("perm/clear *mia")
    clock(2 * 86_400)
    assert not powers_of(staffed.mia.char)


@pytest.mark.parametrize("ending", ["yaml", "json"])
def test_an_export_holds_roles_sanctions_and_starts(staffed, tmp_path, ending):
    staffed.dev("role/create foreman = give Builder in any zone, emit in fair")
    staffed.adm("role troll = guide from 2099-01-01 for 2d")
    for verb in ("warn", "mute", "jail", "ban"):
        staffed.mia(f"{verb} troll for 1d because spam")
    command("export", path := tmp_path / f"file.{ending}")
    text = path.read_text()
    assert "as_stored" not in text and "=" not in text
    assert_imports_nothing(path, "--prune")
    (empty := tmp_path / "empty.yaml").write_text("format: 4\naccounts: {mia: {}, troll: {}}")
    command("import", empty, "--prune")
    assert not (powers_of(staffed.mia.char) or permissions.sanctions(staffed.troll.account))
    command("import", path)
    assert command("export", "--format", ending) == text


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        ("format: 3\nroles: [guide]", "needs 'format: 4'"),
        ("format: 4\ninherits: {group:a: [{power: bot}]}", "did you mean boot"),
        ("format: 4\ninherits: {smith: [{power: boot}]}", "only with a role"),
        ("format: 4\ninherits: {group:a: [{power: boot, name: x}]}", "not both"),
        ("format: 4\ninherits: {group:a: [{name: x, zone: '*'}]}", "no zone's name"),
        ("format: 4\naccounts: {ada: {grants: [{power: boot}]}}", "unknown key"),
        ("format: 4\naccounts: {ada: {denials: [{sanction: hang}]}}", "no sanction"),
        ("format: 4\naccounts: {ada: {denials: [{name: x, from: 2099-01-01}]}}", "unknown key"),
        ("format: 4\naccounts: {ada: {grants: [{name: x, from: , for: 1d}]}}", "from is empty"),
        (
            "format: 4\naccounts:\n"
            "  ada: {grants: [{name: x, from: 2099-01-02, until: 2099-01-01}]}",
            "later than",
        ),
    ],
)
def test_a_bad_file_names_its_fault(game, tmp_path, lines, fault):
    game.account(key="ada")
    (path := tmp_path / "file.yaml").write_text(lines)
    with pytest.raises(Exception, match=fault):
        command("import", path)
