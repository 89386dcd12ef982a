import io
import json
from datetime import timedelta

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
from tests.files.conftest import command
from tests.support import worlds
from tests.support.game import scratch_game

SAMPLE = """\
format: 1
groups: [smiths]
inherits:
  group:smiths: [no, on, 12:30, "épée"]
  user:@ada: Builder
policies:
  group:smiths: {entities: {area_ids: {yes: true}}}
accounts:
  ada:
    grants:
      - group:smiths
      - {name: cook, until: 2100-01-01T00:00:00Z}
"""


RULE = "format: 1\nrules:\n  r:\n    holders: [a]\n    types: [object]\n    actions: [view]\n"
# What YAML would take for a comment, or for nothing.
MISREAD = [
    (RULE + "    constraints:\n      location: #5\n", "line 8: YAML takes #5 for a comment"),
    (RULE + "    constraints:\n      location:\n", "line 8: a value is missing"),
    (RULE + "    constraints:\n      key: # the crate\n", "line 8: a value is missing"),
    (RULE + "    constraints:\n      key: crate #5\n", "line 8: YAML takes #5"),
    (RULE + "    constraints:\n      id__in:\n      - 4\n      - #5\n", "line 10: YAML takes #5"),
    (
        RULE + "    constraints:\n      id__in: [4,\n        #5,\n        6]\n",
        "line 9: YAML takes #5",
    ),
    (RULE + "    constraints: {location: #5}\n", "starts with # in quotes"),
    (RULE + "    enabled:\n", "line 7: a value is missing"),
    (RULE.replace("[a]", ""), "line 4: a value is missing"),
    ("format: 1\npolicies:\n  a:\n", "line 3: a value is missing"),
    (
        "format: 1\npolicies:\n  a:\n    entities:\n      entity_ids:\n"
        "        #5: true\n        b: true",
        "line 6: YAML takes #5: for a comment",
    ),
    ("format: 1\naccounts:\n  ada:\n    denials: #vip\n", "line 4: YAML takes #vip"),
    ("format: 1\naccounts:\n  ada:\n    denials:\n    -\n", "line 5: a value is missing"),
    ('{\n  // ours\n  "format": 1\n}', "line 2: JSON has no comments"),
    ('// ours: all\n{\n  "format": 1\n}', "line 1: JSON has no comments"),
    ('{\n  "format": 1// ours\n}', "line 2: JSON has no comments"),
    ('{"format": 1, "groups": ["a" /* and b */]}', "line 1: JSON has no comments"),
]


@pytest.mark.django_db
@settings(max_examples=30)
@given(worlds.changes, worlds.changes, st.sampled_from(["yaml", "json"]))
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
    ("content", "fault"),
    [
        (SAMPLE.replace("format: 1", "format: 5"), "line 1: expected 'format: 1'"),
        (
            SAMPLE.replace("policies", "polices"),
            "line 6: unknown key polices; did you mean policies?",
        ),
        (SAMPLE.replace("area_ids", "area"), "line 7: entities.area: unknown key"),
        (SAMPLE.replace("  ada:", "  bob:"), "line 9: there is no account bob"),
        (SAMPLE.replace("2100-01-01T", "soon "), "line 12: 'soon 00:00:00Z' is no date"),
        (SAMPLE.replace(", until: 2100-01-01T00:00:00Z", ", until: "), "line 12: until is empty"),
        (SAMPLE.replace("- group:smiths", "- client:ssl"), "line 11: client:ssl is provided"),
        (SAMPLE.replace("- group:smiths", "- a, b"), "line 11: 'a, b' is no permission name"),
        (
            SAMPLE.replace("user:@ada: Builder", "no: group:smiths"),
            "line 5: That would make a cycle",
        ),
        (SAMPLE.replace("user:@ada", "Group:Smiths"), "line 5: Group:Smiths stands twice"),
        (SAMPLE.replace('"épée"', "“épée”"), "line 4: “épée” has curly quotes"),
        (SAMPLE.replace("[smiths]", "*smiths"), "line 2: aliases and tags"),
        (SAMPLE.replace("[smiths]", "[" * 100 + "]" * 100), "line 2: this is nested more than 20"),
        (SAMPLE.replace("  ada:", "\tada:"), "Indent with spaces"),
        (SAMPLE.replace("name: cook", "name: null"), "line 12: expected text, not null"),
        (SAMPLE.encode("latin-1"), "line 4: this is neither UTF-8"),
        ("[" * 100_000 + "]" * 100_000, "line 1: this is nested more than 20"),
        ("", "line 1: expected one document"),
        ('{"format": null}', "line 1: expected 'format: 1'"),
        ('{"format": 1, "labels": {"a": {"en": "x\\ty"}}}', "a tab or another control character"),
        *MISREAD,
    ],
    ids=range(20 + len(MISREAD)),
)
def test_a_fault_gives_its_line_and_changes_nothing(ada, saved, content, fault):
    before = export()
    with pytest.raises(CommandError) as refusal:
        command("import", saved(content))
    assert fault in str(refusal.value)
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
    assert command("test", file) == "3 passed, 0 failed\n"
    ada.permissions.add("Builder")
    out = io.StringIO()
    with pytest.raises(CommandError) as failure:
        call_command("permissions", "test", str(file), stdout=out)
    assert failure.value.returncode == 1
    assert "line 4: FAILED Ada may not: door/open\nALLOWED" in out.getvalue()
    with pytest.raises(CommandError, match="line 2: Could not find 'gate'"):
        command("test", saved("- account: ada\n  may_not: gate/open"))


@pytest.mark.parametrize(
    ("asked", "advice"),
    [
        ("Buildr", "Did you mean Builder"),
        ("command:digg", "Did you mean command:dig"),
        ("command:tel", "Did you mean command:teleport"),
        ("door/opem", "door has no 'opem' lock. Did you mean open"),
        ("py", "Write command:py"),
    ],
)
def test_a_mistyped_may_not_does_not_pass(game, ada, saved, asked, advice):
    game.thing("door", locks="open:perm(Builder)")
    ada.permissions.add("Developer")
    with pytest.raises(CommandError, match=f"line 2: .*{advice}"):
        command("test", saved(f"- account: ada\n  may_not: {asked}"))


def test_a_may_not_that_only_code_asks_about_passes_with_a_note(ada, saved):
    assert command("test", saved("- account: ada\n  may_not: [zzyzx, py]")).splitlines() == [
        "line 2: Note: no lock, command or group uses 'zzyzx' yet.",
        "2 passed, 0 failed",
    ]


def test_import_points_out_a_group_that_it_makes_in_passing(game, saved):
    file = saved("format: 1\ngroups: [cooks]\ninherits: {group:cook: py, group:cooks: py}")
    assert [
        line for line in command("import", file, "--dry-run").split("\n") if "Note" in line
    ] == ["Note: group:cook is new, and not listed under groups. Did you mean group:cooks?"]


def test_a_name_without_edges_and_a_missing_folder_are_bad_input(game, tmp_path):
    permissions.inherit("group:smiths", "a")
    with pytest.raises(CommandError, match="Did you mean group:smiths"):
        command("graph", "smiths")
    with pytest.raises(CommandError, match=r"x\.yaml: it can't be written: No such file"):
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
    assert command("prune", "90d") == "Log entries deleted: 1.\n"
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
        ("{name: Helper, zone: }", "is no zone's name"),
        ("{name: Helper, zone: null}", "expected text"),
        ("{name: rake, zone: orchad}", "Did you mean orchard?"),
        ("{name: rake, zones: orchard}", "did you mean zone?"),
        ('"rake;in=orchard"', "is no permission name"),
    ],
)
def test_a_faulty_zone_never_means_everywhere(game, ada, saved, part, item, fault):
    game.place("Orchard", "orchard")
    with pytest.raises(CommandError, match=fault):
        command("import", saved("format: 2\n" + part.format(item)))


@pytest.mark.parametrize("name", ["builder in orchard", "builder@orchard", "orchard:builder"])
def test_a_name_that_looks_like_a_zones_keeps_its_meaning(game, ada, saved, name):
    orchard, char = game.place("Orchard", "orchard"), game.puppet(ada)
    said = command("import", saved(f"format: 1\naccounts: {{ada: {{grants: ['{name}']}}}}"))
    assert ("is taken as one name" in said) is (" in " in name)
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
    assert "uses 'comand:say' yet. Did you mean command:say?" in said
    assert "uses 'bulder' yet. Did you mean Builder?" in said
    assert "'builder for 2h' is taken as one name" in said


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
    assert "for another 1h 30m" in bob("permit/accept gate")
    assert "group:smiths:novice" in bob("permgroup/join smiths")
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
    assert heading.endswith("file.yaml: 14 faults")
    assert [fault.partition(":")[0] for fault in faults] == [f"line {n}" for n in lines]
    assert export() == before


def test_all_faults_of_expectations_are_listed_too(ada, saved):
    text = "- account: bob\n  may: a\n- account: ada\n  may: gate/open\n  mya: a"
    with pytest.raises(CommandError, match=r"3 faults\nline 1: .*\nline 4: .*\nline 5: "):
        command("test", saved(text))
