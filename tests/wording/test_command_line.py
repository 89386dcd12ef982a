"""What `evennia permissions`, the system checks, `permpolicy` and `permrule` say."""

import io

import pytest
from django.core import checks
from django.core.management import CommandError, call_command

import permissions
from permissions.models import Assignment, Rule
from tests.doctor.test_doctor import SOURCE
from tests.files.conftest import command
from tests.support import odd_game
from tests.support.sample_files import BAD_FILES


@pytest.fixture
def said(game, tmp_path):
    """All that an action prints for a file, with its error if it has one."""
    game.account(key="ada")
    game.thing("door", locks="open:perm(Builder)")
    game.place("Orchard", "orchard")

    def run(action, content, *options):
        file, out = tmp_path / "file.yaml", io.StringIO()
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        try:
            call_command("permissions", action, str(file), *options, stdout=out)
        except CommandError as error:
            out.write(str(error))
        return out.getvalue()

    return run


def test_the_doctor_has_two_lines_for_a_new_game(game):
    game.player("Owner", "Developer", superuser=True, own=["Developer"])
    verdict, more = command("doctor").splitlines()
    assert verdict == "The doctor found nothing that needs your attention."
    assert more.endswith("and what the doctor can't see, add --all.")
    assert "The doctor never sees: " in command("doctor", "--all")


def test_the_doctor_opens_with_its_verdict(game):
    tommy = game.player("Tommy", own=["Admin"])
    game.room.lock_storage = "a:perm(Biulder)"
    assert command("doctor").splitlines()[:4] == [
        "The doctor found 3 things to look at:",
        "  What works differently than in plain Evennia: 1",
        "  Likely typos: 1",
        "  Characters whose own rank has no effect: 1",
    ]
    assert command("doctor").endswith(
        "This character has Admin, but plays as Player, the rank of its account. If Admin is "
        f"meant, type: perm *tommy = Admin\n    Tommy (object #{tommy.char.id})\n"
    )


@pytest.mark.parametrize(
    ("lock", "text"),
    [
        ("a:(true() or id(1)) and false()", "Evennia read it as true() or id(1) and false()"),
        ("a:Not true()", "it now works as written. Evennia read it as true()"),
        ("a:holds('key')", "the lock function now gets ['key']. Evennia gave it"),
        ("a:!true()", "this worked in Evennia. Rewrite it."),
        ("a:perm(authority:3)", "authority:3 meant something else in Evennia."),
        ("a:all();b:gone()", "Evennia ignored the good locks beside 'b:gone()'. They count now."),
        ("a:gone()", "'gone' is not available"),
        ("a:perm_above(Accounts)", "accounts is no rank."),
        ("a:perm(Biulder)", "nobody has biulder. Did you mean Builder?"),
    ],
)
def test_the_doctor_on_a_lock(game, lock, text):
    game.room.lock_storage = lock
    assert text in command("doctor")


def test_the_doctor_on_code_and_people(game, settings, tmp_path):
    settings.GAME_DIR = str(tmp_path)
    (tmp_path / "server/conf").mkdir(parents=True)
    (tmp_path / "shop.py").write_text(SOURCE)
    game.thing("bell").cmdset.add(odd_game.Bell, persistent=True)
    game.room.cmdset_storage = "gone.CmdSet"
    game.account("Developer")
    orchard = game.place("Orchard", "orchard")
    permissions.grant(game.account(), "Builder", zone="orchard")
    orchard.tags.clear()
    report = command("doctor", "--all")
    for text in (
        "permissions.check now passes for the superuser",
        "A quelled account's permissions no longer count here.",
        "check_permstring now goes by the account's rank",
        "now applies to the whole lock",
        "this now locks the command. Evennia ignored it.",
        "This cmdset can't be loaded.",
        "Lower ranks no longer pass these locks of theirs: delete, edit",
        "They have Builder in orchard. No room is tagged",
    ):
        assert text in report


@pytest.mark.parametrize("number", range(len(BAD_FILES)))
def test_a_faulty_file(said, number):
    content, line, _named, text = BAD_FILES[number]
    assert any(f"line {line}: " in s and text in s for s in said("import", content).splitlines())


def ada(held):
    return f"format: 4\naccounts: {{ada: {{{held}}}}}"


@pytest.mark.parametrize(
    ("content", "text"),
    [
        ("format: 1", "Nothing to change: the game already matches the file."),
        (ada("grants: py"), "Changes made: 1. To undo them, type in the game: perm/undo "),
        ("format: 1\na: 1\nb: 2", "file.yaml: 2 problems to mend:\nline 2: "),
        (ada("grants: Bulder"), "uses 'bulder' yet. Did you mean Builder?"),
        (ada("grants: Builder for 2h"), "'builder for 2h' is read as one permission."),
        (ada("grants: {name: a, zone: }"), "is no zone's name"),
        (ada("grants: {name: a, zone: orchad}"), "Did you mean orchard?"),
        (ada("grants: {name: a, zone: moon}"), "No room is tagged with the zone 'moon'"),
        (ada("characters: {Gone: {grants: Player}}"), "is skipped: ada has no character Gone"),
        (
            "format: 1\ngroups: [cooks]\ninherits: {group:cook: py}",
            "Note: group:cook is new, and not listed under groups. Did you mean group:cooks?",
        ),
        ("format: 4\npeople: no", "line 2: people must be true or false."),
        ("format: 4\npeople:\n", "line 2: a value is missing"),
        ("format: 3\npeople: false", "line 2: people needs 'format: 4'."),
        (ada("") + "\npeople: false", "remove either these accounts or 'people: false'."),
    ],
    ids=range(14),
)
def test_an_import(said, content, text):
    assert text in said("import", content)


def test_an_import_says_what_it_spared_or_did_not_judge(game, said):
    permissions.create_group("thieves")
    boss = game.account("grant:group:thieves")
    spared = said("import", "format: 4\npeople: false", "--prune")
    assert "group:thieves is led by people here, and stays as it is." in spared
    Assignment.objects.create(owner=f"account:{boss.id}", name="builder", denial=True)
    exported = command("export")
    Assignment.objects.all().delete()
    assert "is restored as it was stored. " in said("import", exported)


@pytest.mark.parametrize(
    ("expected", "text"),
    [
        ("may: Player", "1 passed, 0 failed\n"),
        ("may: door/open", "line 2: FAILED ada may: door/open\n"),
        ("may_not: door/opem", "door has no 'opem' lock. Did you mean open"),
        ("may_not: zzyzx", "line 2: Note: no lock, command or group uses 'zzyzx' yet."),
    ],
)
def test_expectations(said, expected, text):
    assert text in said("test", f"- account: ada\n  {expected}")


def test_pruning_drawing_and_exporting(game, tmp_path):
    assert command("prune", "90d") == "Log entries deleted: 0.\n"
    with pytest.raises(CommandError, match="nothing to draw: smiths is not linked to any other"):
        command("graph", "smiths")
    with pytest.raises(CommandError, match="it can't be written"):
        command("export", tmp_path / "no" / "x.yaml")


@pytest.mark.parametrize(
    ("setting", "value", "text"),
    [
        ("PERMISSION_HIERARCHY", [], "is empty"),
        ("PERMISSION_HIERARCHY", "Player", "not a list of ranks"),
        ("PERMISSION_HIERARCHY", ["Builders", "Admin", "Builder"], "They are one rank"),
        ("PERMISSION_GUEST_DEFAULT", None, "must be text"),
        ("PERMISSION_QUELL_KEEPS", "no_*", "list of patterns"),
        ("PERMISSION_GLOBAL_LOCKS", "edit:nosuch()", "position 6"),
    ],
)
def test_a_setting(settings, setting, value, text):
    setattr(settings, setting, value)
    assert text in checks.run_checks(tags=["permissions"])[0].msg


def test_permpolicy(game):
    dev = game.player("Dev", "Developer")
    assert dev("permpolicy/allow Helper = all read") == "Every Helper may now: all: read"
    assert dev("permpolicy Helper") == "Every Helper may: all: read"
    assert dev("permpolicy/merged me") == "Through Helper, Dev may: all: read"
    assert dev("permpolicy") == "These have a policy: Helper"
    assert dev("permpolicy/remove Helper = area docks") == (
        "'area docks' is not in that policy. To see it, type: permpolicy Helper"
    )
    assert dev("permpolicy/remove Helper = all") == "Helper has no policy."
    assert dev("permpolicy/allow Helper = aera a read").endswith("'aera'; did you mean area?")
    assert "nothing in the game is 'rooms' yet" in dev(
        "permpolicy/allow Helper = domain rooms read"
    )


def test_permrule(game):
    dev = game.player("Dev", "Developer")
    assert dev("permrule/create rooms = Player; room; view") == (
        "Created the rule rooms. Rule rooms: who: Player types: room actions: view "
        "constraints: none, so every object of these types"
    )
    assert dev("permrule/preview rooms").startswith("rooms matches these objects (1): ")
    assert dev("permrule/change rooms/actions = change").startswith("Changed the rule rooms.")
    assert dev("permrule/change rooms/woh = a") == "A rule has no 'woh'; did you mean who?"
    assert "is off. To turn it on, type: permrule/enable rooms" in dev("permrule/disable rooms")
    assert dev("permrule/disable rooms").startswith("It was so already")
    assert dev("permrule") == "Rules: rooms (disabled): change"
    Rule.objects.update(types=["gone.Class"])
    assert "rooms (BROKEN)" in dev("permrule")
    assert "gone.Class is no type" in dev("permrule rooms")
    assert dev("permrule/delete rooms") == "Deleted the rule rooms."
