import io
import json
import re
from datetime import UTC, datetime, timedelta

import pytest
import yaml
from django.core.management import CommandError, call_command
from django.db import transaction
from django.utils import timezone
from hypothesis import given, settings, strategies as st

import permissions
from permissions.files import documents
from permissions.files.exporting import export
from permissions.files.importing import import_document
from permissions.models import LogEntry
from tests.files.conftest import command, notes_of
from tests.support import worlds
from tests.support.game import scratch_game
from tests.support.sample_files import BAD_FILES, RULE, SAMPLE


@pytest.mark.django_db
@settings(max_examples=30)
@given(worlds.changes, worlds.changes, st.sampled_from(["yaml", "json"]))
@pytest.mark.thorough
def test_export_import_export_is_the_identity(changes, others, style):
    with scratch_game() as game:
        everyone = worlds.cast(game)
        with transaction.atomic():
            for change in changes:
                worlds.make(change, everyone)
            text = documents.dump(export(), style)
            assert import_document(documents.parse(text), prune=True).entries == []
            transaction.set_rollback(True)
        for change in others:
            worlds.make(change, everyone)
        import_document(documents.parse(text), prune=True)
        assert documents.dump(export(), style) == text


@pytest.mark.parametrize(
    "content",
    [
        SAMPLE,
        SAMPLE.encode("utf-8-sig"),
        SAMPLE.encode("utf-16"),
        SAMPLE.encode("utf-16-be"),
        SAMPLE.replace("\n", "\r\n"),
        SAMPLE.upper(),
    ],
    ids=["plain", "bom", "utf-16", "utf-16 unmarked", "crlf", "upper case"],
)
def test_a_file_reads_the_same_however_it_was_saved(ada, saved, content):
    assert "+ inherit group:smiths 12:30" in command("import", saved(content))
    assert ada.permissions.check("no", "on", "12:30", "épée", "cook", "Builder", require_all=True)
    assert permissions.get_policy(ada) == {"entities": {"area_ids": {"yes": True}}}


def test_a_dry_run_shows_the_diff_and_changes_nothing(ada, saved):
    before = export(), LogEntry.objects.count()
    assert "+ grant *ada cook until 2100-01-01" in command("import", saved(SAMPLE), "--dry-run")
    assert (export(), LogEntry.objects.count()) == before
    assert not ada.permissions.check("cook")


def test_nothing_is_removed_unless_asked(game, ada, saved):
    bob = game.account("Builder")
    permissions.grant(ada, "cook")
    permissions.inherit("a", "b")
    assert "\n- " not in "\n" + command("import", saved(SAMPLE))
    assert ada.permissions.all() == ["cook", "group:smiths", "player"]
    assert "- inherit a b" in command("import", saved(SAMPLE), "--prune")
    assert (ada.permissions.all(), bob.permissions.all()) == (["group:smiths"], ["builder"])


@pytest.mark.parametrize(
    ("content", "line", "named"), [row[:3] for row in BAD_FILES], ids=range(len(BAD_FILES))
)
def test_a_fault_gives_its_line_and_changes_nothing(ada, saved, content, line, named):
    before = export()
    with pytest.raises(CommandError) as refusal:
        command("import", saved(content))
    assert re.search(f"line {line}: .*{re.escape(named)}", str(refusal.value))
    assert refusal.value.returncode == 2
    assert export() == before


def test_export_to_a_file_by_its_ending(ada, tmp_path):
    command("export", tmp_path / "out.json")
    assert (tmp_path / "out.json").read_text() == command("export", "--format", "json")
    assert command("export").endswith("accounts:\n  ada:\n    grants:\n      - player\n")


def test_expectations_give_an_exit_code_and_the_explanation(game, ada, saved):
    game.thing("door", locks="open:perm(Builder)")
    ada.create_character(key="Ada")
    file = saved(
        "- account: ada\n  may: Player\n- character: Ada\n  may not: [door/open, command:dig]\n"
    )
    assert re.findall(r"\d+", command("test", file)) == ["3", "0"]
    ada.permissions.add("Builder")
    out = io.StringIO()
    with pytest.raises(CommandError) as failure:
        call_command("permissions", "test", str(file), stdout=out)
    assert failure.value.returncode == 1
    assert re.search("line 4: .*Ada.*door/open\nALLOWED", out.getvalue())
    with pytest.raises(CommandError, match=r"line 2: .*'gate'"):
        command("test", saved("- account: ada\n  may_not: gate/open"))


@pytest.mark.parametrize(
    ("asked", "advice"),
    [
        ("Buildr", "Builder"),
        ("command:digg", r"command:dig\b"),
        ("command:tel", "command:teleport"),
        ("door/opem", "door.*opem.*open"),
        ("py", "command:py"),
    ],
)
def test_a_mistyped_may_not_does_not_pass(game, ada, saved, asked, advice):
    game.thing("door", locks="open:perm(Builder)")
    ada.permissions.add("Developer")
    with pytest.raises(CommandError, match=f"line 2: .*{advice}"):
        command("test", saved(f"- account: ada\n  may_not: {asked}"))


def test_a_may_not_that_only_code_asks_about_passes_with_a_note(ada, saved):
    note, total = command("test", saved("- account: ada\n  may_not: [zzyzx, py]")).splitlines()
    assert re.match("line 2: .*zzyzx", note)
    assert re.findall(r"\d+", total) == ["2", "0"]


def test_import_points_out_a_group_that_it_makes_in_passing(game, saved):
    file = saved("format: 1\ngroups: [cooks]\ninherits: {group:cook: py, group:cooks: py}")
    [note] = [n for n in notes_of(command("import", file, "--dry-run")) if "group:" in n]
    assert re.findall(r"group:\w+", note) == ["group:cook", "group:cooks"]


def test_a_name_without_edges_and_a_missing_folder_are_bad_input(game, tmp_path):
    permissions.inherit("group:smiths", "a")
    with pytest.raises(CommandError, match="group:smiths"):
        command("graph", "smiths")
    with pytest.raises(CommandError, match=r"x\.yaml: .*No such file"):
        command("export", tmp_path / "no" / "x.yaml")


def test_names_stay_text_in_graph_output(game):
    permissions.inherit('a"]-->b', "<c>\\")
    permissions.depend("<c>\\", "d")
    assert command("graph", "d").splitlines() == [
        "flowchart LR",
        '  n0["#60;c#62;#92;"]',
        '  n1["a#34;#93;#45;#45;#62;b"]',
        '  n2["d"]',
        "  n0 -. needs .-> n2",
        "  n1 --> n0",
    ]
    assert '[label="a\\"]-->b"]' in command("graph", "--format", "dot")


def test_the_log_is_pruned_by_age(ada):
    LogEntry.objects.update(time=timezone.now() - timedelta(days=91))
    ada.permissions.add("a")
    assert re.findall(r"\d+", command("prune", "90d")) == ["1"]
    assert [entry.name for entry in LogEntry.objects.all()] == ["a"]


def test_an_ascii_terminal_gets_escapes_and_an_export_stays_utf8(ada, saved):
    for args, wanted in (
        (["import", str(saved(SAMPLE))], rb"\xe9p\xe9e"),
        (["export"], "épée".encode()),
    ):
        out = io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)
        call_command("permissions", *args, stdout=out)
        assert wanted in out.buffer.getvalue()


def test_grants_in_a_zone_go_through_a_file(game, ada, saved):
    orchard = game.place("Orchard", "orchard")
    assert export()["format"] == 1
    permissions.grant(ada, "Builder", zone="orchard")
    permissions.grant(ada, "rake", "9y", zone="orchard")
    permissions.inherit("Player", "press:use", zone="orchard")
    exported, char = export(), game.puppet(ada)
    assert exported["format"] == 2
    assert {"name": "builder", "zone": "orchard"} in exported["accounts"]["ada"]["grants"]
    command("import", saved("format: 1\naccounts: {ada: {grants: Player}}"), "--prune")
    assert not char.permissions.check("Builder", "rake", "press:use", at=orchard)
    assert "+ grant *ada builder in orchard" in command(
        "import", saved(documents.dump(exported, "yaml"))
    )
    assert export() == exported
    assert char.permissions.check("Builder", "rake", "press:use", at=orchard, require_all=True)


@pytest.mark.parametrize(
    "part", ["accounts: {{ada: {{grants: [{}]}}}}", "inherits: {{Player: [{}]}}"]
)
@pytest.mark.parametrize(
    ("item", "fault"),
    [
        ("{name: Helper, zone: }", "zone"),
        ("{name: Helper, zone: null}", "null"),
        ("{name: rake, zone: orchad}", "orchad.*orchard"),
        ("{name: rake, zones: orchard}", r"zones.*zone\b"),
        ('"rake;in=orchard"', "rake;in=orchard"),
    ],
)
def test_a_faulty_zone_never_means_everywhere(game, ada, saved, part, item, fault):
    game.place("Orchard", "orchard")
    with pytest.raises(CommandError, match=f"line 2: .*{fault}"):
        command("import", saved("format: 2\n" + part.format(item)))
    assert not ada.permissions.check("Helper", "rake")


@pytest.mark.parametrize("name", ["builder in orchard", "builder@orchard", "orchard:builder"])
def test_a_name_that_looks_like_a_zones_keeps_its_meaning(game, ada, saved, name):
    orchard, char = game.place("Orchard", "orchard"), game.puppet(ada)
    said = command("import", saved(f"format: 1\naccounts: {{ada: {{grants: ['{name}']}}}}"))
    assert ("zone: ..." in said) is (" in " in name)
    assert char.permissions.check(name) and not char.permissions.check("Builder", at=orchard)
    assert export()["format"] == 1


@given(st.lists(st.text("aNnoy_e1.@+-é:# ", min_size=1, max_size=5), max_size=4), worlds.texts)
def test_the_quick_ways_for_large_files_write_and_read_the_same(usernames, text):
    held = {"grants": ["player", text or "x", {"name": "a", "until": text}], "denials": ["no"]}
    held["characters"] = {name: [{}, {"grants": [text]}] if text else {} for name in usernames}
    accounts = {name: held if len(name) % 3 else {} for name in (*usernames, "No", "y", "null")}
    data = {"format": 1, "groups": [], "accounts": accounts}
    written = documents.dump(data, "yaml")
    assert written == documents._yaml(data)
    assert documents.parse(written + "#" * 30_000) == documents.parse(written)


def test_true_comments_and_quoted_signs_are_read(ada, saved):
    text = (
        "#1 of our files\nformat: 1.0 # as ever\n"
        "labels: #shown to players\n  a:\n    en: 'no #5' # see #6\n"
        + RULE.removeprefix("format: 1\n")
        + '    constraints: {location: "#5", home: null, key: "http://a"}\n'
    )
    command("import", saved(text))
    assert permissions.get_label("a").text == "no #5"
    assert export()["rules"]["r"]["constraints"] == {
        "location": "#5",
        "home": None,
        "key": "http://a",
    }


def test_import_gives_the_notes_that_the_commands_give(ada, saved):
    text = "format: 1\naccounts: {ada: {denials: [comand:say], grants: [Builder for 2h, Bulder]}}"
    said = command("import", saved(text))
    assert re.search("'comand:say'.*command:say", said)
    assert re.search("'bulder'.*Builder", said)
    assert re.search("'builder for 2h'.*for: ", said)


def test_a_file_says_for_more_and_until_in_the_games_time_zone(ada, saved, settings, clock):
    settings.TIME_ZONE = "Asia/Tokyo"
    permissions.grant(ada, ["a", "d"], "1h")
    permissions.grant(ada, "e")
    grants = "[{name: a, for: 2h more}, {name: b, for: 2h},"
    grants += " {name: c, until: 2100-01-01 09:00}, {name: e, for: 1h more}]"
    command("import", saved(f"format: 1\naccounts: {{'ada': {{grants: {grants}}}}}"))
    ends = {held.name: held.expires for held in permissions.holdings(ada)}
    assert (ends["a"] - ends["d"], ends["b"] - ends["d"]) == (
        timedelta(hours=2),
        timedelta(hours=1),
    )
    assert (ends["c"].isoformat(), ends["e"]) == ("2100-01-01T00:00:00+00:00", None)


@pytest.mark.parametrize("style", ["yaml", "json"])
def test_guilds_offers_and_acceptances_survive_a_file(game, saved, style):
    tommy, bob = game.player("Tommy", "Player", "grant:*"), game.player("Bob", "Builder")
    with transaction.atomic():
        permissions.set_titles("smiths", ["novice", "no"])
        permissions.inherit("*bob", "own")
        permissions.grant(bob.account, "jail", "1h")
        for offer in ("key", "jail for 2h", "gate for 90m more", "hall until 2100-01-01"):
            tommy(f"permit *bob = {offer}")
        tommy("permgroup/invite smiths = *bob")
        bob("permit/accept key"), bob("permit/accept jail")
        text = documents.dump(export(), style)
        assert import_document(documents.parse(text), prune=True).entries == []
        transaction.set_rollback(True)
    command("import", saved(text))
    assert (export()["format"], documents.dump(export(), style)) == (4, text)
    bob("permit/accept gate"), bob("permgroup/join smiths")
    ends = {held.name: held.expires for held in permissions.holdings(bob.account)}
    assert timedelta(minutes=89) < ends["gate"] - datetime.now(UTC) < timedelta(minutes=91)
    assert bob.account.permissions.check("group:smiths:novice")
    bob("permit/drop key"), bob("permit/drop jail")
    assert [bob.account.permissions.check(name) for name in ("key", "jail")] == [False, True]


FAULTY = """\
format: 2
grups: [a]
groups: [fine, "a*"]
inherits:
  a: [b, "x,y"]
  b: [a]
  c: [d]
  d: [c]
labels: [a]
policies:
  a: {entities: {area: true}}
  b: {entities: false}
rules:
  r: {holders: [a], types: [objct], actions: [view]}
accounts:
  bob:
    grants: [{name: a, for: soon}]
  ada:
    grant: [a]
    denials:
      - Builder
      - {name: a, until: ""}
"""


@pytest.mark.parametrize("style", ["yaml", "json"])
def test_all_of_a_files_faults_are_listed_in_one_run(ada, saved, style):
    lines, before = [2, 3, 5, 6, 8, 9, 11, 12, 14, 16, 17, 19, 21, 22], export()
    text = FAULTY
    if style == "json":  # with each key on a line of its own
        text = json.dumps(yaml.safe_load(FAULTY), indent=1)
        lines = [3, 8, 13, 16, 22, 25, 29, 34, 39, 52, 54, 61, 65, 68]
    with pytest.raises(CommandError) as refusal:
        command("import", saved(text))
    heading, *faults = str(refusal.value).splitlines()
    assert "file.yaml: 14 " in heading
    assert [fault.partition(":")[0] for fault in faults] == [f"line {n}" for n in lines]
    assert export() == before


def test_all_faults_of_expectations_are_listed_too(ada, saved):
    text = "- account: bob\n  may: a\n- account: ada\n  may: gate/open\n  mya: a"
    with pytest.raises(CommandError, match=r": 3 .*\nline 1: .*\nline 4: .*\nline 5: "):
        command("test", saved(text))
