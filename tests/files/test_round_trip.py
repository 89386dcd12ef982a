"""Whatever is stored can be exported, and imported into the same game or one that lacks it."""

import json
import re
import time
from contextlib import suppress

import pytest
from django.core.management import CommandError
from django.db import DataError, IntegrityError, transaction
from evennia import AccountDB, ObjectDB
from hypothesis import given, settings, strategies as st

import permissions
from permissions import models
from permissions.core.facts import PORTABLE
from permissions.files import documents
from permissions.files.exporting import export
from permissions.files.importing import import_document
from permissions.storage import cache, fact_tables, permanent_grants
from tests.files.conftest import assert_imports_nothing, command
from tests.support.game import scratch_game

STYLES = ["yaml", "json"]


def stored():
    """Read from the tables, and not as an export sees them."""
    found = {fact: value for kind in PORTABLE for fact, value in fact_tables.every(kind).items()}
    found |= permanent_grants.read_all(AccountDB) | permanent_grants.read_all(ObjectDB)
    return {fact: json.dumps(value, sort_keys=True) for fact, value in found.items()}


def wipe():
    for table in ("Assignment", "Edge", "Group", "Guild", "Label", "Offer", "Policy", "Rule"):
        getattr(models, table).objects.all().delete()
    models.Designation.objects.all().delete()
    models.LogEntry.objects.all().delete()
    for model in (AccountDB, ObjectDB):
        model.db_tags.through.objects.filter(tag__db_tagtype="permission").delete()
    cache.flush()


def load(text, **options):
    return import_document(documents.parse(text.encode().decode()), **options)


def assert_nothing_is_lost(style):
    """Gives the notes of the import into the wiped game."""
    before, text = stored(), documents.dump(export(), style)
    assert load(text).entries == load(text, prune=True).entries == []
    wipe()
    notes = load(text).warnings
    assert stored() == before
    assert documents.dump(export(), style) == text
    return "\n".join(notes)


AWKWARD = [
    *("// room #5", "/*", " #5", "# ", ": ", "- ", "? ", "'", '"', "\\", "“", "{", "]", "\t", "\n"),
    *("\r", "\x1a", "\x85", "\xa0", "\u2028", "\ufeff", "\uffff", "😀", "😀" * 120, "ß", "İ", "Ꭰ"),
    *("null", "~", "no", "1e100", "1e999", "-0", "0x1f", "12:30", "<<", "=", "*", "!", "---"),
    *("user:@", "grant:", "group:", "command:@", "Builders", ";in=", ",", "ann", "Ann", " "),
    *("helpers", "helper", "authority:3"),
]
any_text = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=4)
texts = st.lists(st.sampled_from(AWKWARD) | any_text, min_size=1, max_size=3).map("".join)
numbers = st.integers() | st.integers(-(10**400), 10**400) | st.floats(allow_nan=False)
values = texts | numbers | st.booleans()
people = st.integers(0, 5)
names = texts | st.sampled_from(["*ann", "*Ann", "group:a", "Builder"])
durations = st.none() | st.floats(600, 3e9).map("{:f}s".format)
constraints = st.dictionaries(texts.map("attr__{}".format), values, max_size=2) | st.builds(
    dict, attr__a__in=st.lists(values, max_size=3)
)
policies = texts.map(lambda id_: {"entities": {"area_ids": {id_: {"read": True}}}})
changes = st.one_of(
    st.tuples(st.just("tag"), people, texts, st.none() | texts),
    st.tuples(st.sampled_from(["grant", "deny"]), people, names, durations),
    st.tuples(st.just("grant_in_zone"), people, names, durations, texts),
    st.tuples(st.sampled_from(["inherit", "depend"]), names, names),
    st.tuples(st.just("create_group"), texts),
    st.tuples(st.just("set_titles"), texts, st.lists(texts, min_size=1, max_size=2)),
    st.tuples(st.just("set_label"), names, texts, texts, st.sampled_from(["en", "no", "zh-CN"])),
    st.tuples(st.just("set_policy"), names, policies),
    st.tuples(st.just("rule"), texts, st.lists(names, max_size=2), constraints, texts),
)


def make(game, everyone, call, first, *rest):
    if call == "tag":
        everyone[first].permissions.add(*rest)
    elif call == "grant_in_zone":
        room = game.place("Room", rest[2])
        permissions.grant(everyone[first], *rest[:2], zone=rest[2])
        room.tags.clear()
    elif call == "rule":
        holders, wanted, description = rest
        permissions.add_rule(first, holders, ["object"], ["view"], wanted, description=description)
    else:
        getattr(permissions, call)(everyone[first] if isinstance(first, int) else first, *rest)


@pytest.mark.thorough
@pytest.mark.django_db
@settings(max_examples=15)
@given(st.lists(changes, min_size=10, max_size=20), texts, texts)
def test_any_text_and_number_that_can_be_stored_comes_back(made, username, character):
    with scratch_game() as game:
        cache.flush()
        everyone = [game.account(key=f"account{number}") for number in range(3)]
        everyone += [everyone[0].create_character(key=f"Char{n}")[0] for n in range(3)]
        renamed = zip(everyone, ("ann", "Ann", username, character, character), strict=False)
        for who, name in renamed:
            with suppress(IntegrityError, DataError), transaction.atomic():  # taken, or too long
                column = "username" if isinstance(who, AccountDB) else "db_key"
                type(who).__dbclass__.objects.filter(pk=who.pk).update(**{column: name})
        for change in made:
            with suppress(ValueError, DataError), transaction.atomic():
                make(game, everyone, *change)
        for style in STYLES:
            assert_nothing_is_lost(style)


@pytest.mark.parametrize("style", STYLES)
def test_awkward_text_and_numbers_need_no_newer_format(ada, style):
    wanted = {"attr__a__in": [1e100, 10**40, 5e-324, "1e100", "\x85\uffff"], "key": "a // b #5"}
    described = "see // room #5 \x85 \uffff\u2028."
    permissions.add_rule("r", ["a"], ["object"], ["view"], wanted, description=described)
    permissions.inherit("😀" * 120, "b")
    assert export()["format"] == 1
    assert_nothing_is_lost(style)


@pytest.mark.parametrize("style", STYLES)
def test_a_name_typed_like_an_account_never_starts_to_count(game, style):
    bob = game.account(key="bob")
    permissions.inherit("user:@bob", "crown")
    permissions.inherit("user:@nobody", "crown")
    permissions.inherit("*bob", "cap")
    permissions.add_rule("r", ["user:@bob", "*bob"], ["object"], ["view"])
    assert_nothing_is_lost(style)
    assert [bob.permissions.check(name) for name in ("crown", "cap")] == [False, True]


@pytest.mark.parametrize("style", STYLES)
def test_accounts_that_differ_only_in_case_keep_their_own(game, saved, style):
    if AccountDB.objects.filter(username=game.account(key="ann").key.upper()):
        pytest.skip("this database takes ann and Ann for one name")
    lower, upper = AccountDB.objects.get(username="ann"), game.account(key="other")
    upper.username = "Ann"
    upper.save()
    permissions.inherit(f"user:{lower.id}", "a")
    permissions.inherit(f"user:{upper.id}", "b")
    permissions.grant(upper, "c")
    assert_nothing_is_lost(style)
    with pytest.raises(CommandError, match=r"line 2: ANN .* .nn .* .nn"):
        command("import", saved("format: 1\naccounts: {ANN: {grants: c}}"))


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("groups", [["helpers", "builders"], ["helper"], ["helper", "helpers"]])
def test_groups_that_sound_like_ranks_keep_their_names(ada, style, groups):
    for group in groups:
        permissions.create_group(f"group:{group}")
        permissions.set_titles(f"group:{group}", ["novice"])
    assert "restored" not in assert_nothing_is_lost(style)


@pytest.mark.parametrize(
    ("text", "present", "meant"),
    [
        ("format: 3", None, "group:helper"),
        ("format: 3", "group:helpers", "group:helpers"),
        ("format: 3\ninherits: {group:helpers: mop}", None, "group:helpers"),
        ("format: 4", None, "group:helpers"),
        ("format: 4", "group:helper", "group:helper"),
    ],
)
def test_an_older_file_means_the_group_that_it_meant(game, text, present, meant):
    if present:
        permissions.create_group(present)
    load(f"{text}\ngroups: [helpers]", prune=True)
    assert [fact.target for fact in fact_tables.every("group")] == [meant]


@pytest.mark.parametrize("style", STYLES)
def test_what_would_be_refused_today_is_restored_with_a_note(ada, style):
    ada.permissions.add(["a, b", "*ada"])
    ada.tags.add(old := ["client:ssl", "x;in="])
    ada.db_tags.filter(db_key__in=old).update(db_tagtype="permission")
    models.Assignment.objects.create(owner=f"account:{ada.id}", name="builder", denial=True)
    models.Edge.objects.create(kind="inherit", source="=a*", target="b\u200b")
    models.Label.objects.create(name="a=b", locale="en", text="two\nlines")
    models.Policy.objects.create(holder="a", data={"Entities": False})
    models.Rule.objects.create(
        name="old", holders=[f"user:{ada.id}"], types=["object"], actions=["view"],
        constraints={"no_such_field": 1},
    )  # fmt: skip
    cache.flush()
    notes = assert_nothing_is_lost(style)
    assert "no_such_field" in notes
    assert len(re.findall(r"line \d+ ", notes)) == 9
    assert not ada.permissions.check_object(ObjectDB.objects.first(), "view")


def test_what_is_so_already_is_not_judged_again(ada, saved):
    models.Assignment.objects.create(owner=f"account:{ada.id}", name="builder", denial=True)
    file = saved("format: 1\naccounts: {ada: {denials: Builder}}")
    assert_imports_nothing(file)


def test_times_that_a_file_cannot_spell_are_left_as_they_are(ada, saved):
    for name, end in (("fine", time.time() + 1000.00044), ("late", 1e15), ("endless", None)):
        models.Assignment.objects.create(owner=f"account:{ada.id}", name=name, expires=end)
    file = saved(command("export"))
    assert_imports_nothing(file, "--prune")
    wipe()
    command("import", file)
    assert ada.permissions.check("fine", "late", "endless", require_all=True)


def test_what_names_a_deleted_account_goes_to_nobody_else(game, ada, saved):
    gone = f"user:{ada.id + 1}"
    models.Edge.objects.create(kind="inherit", source=gone, target="crown")
    models.Label.objects.create(name=gone, locale="en", text="The King")
    models.Rule.objects.create(name="r", holders=[gone, "a"], types=["object"], actions=["view"])
    models.Offer.objects.create(
        owner=f"account:{ada.id}", name="key", giver=f"account:{ada.id + 1}", expires=4e9
    )
    permissions.depend("vault", gone)
    file = saved(command("export"))
    assert_imports_nothing(file, "--prune")
    wipe()
    heir = game.account("vault")
    assert f"user:{heir.id}" == gone
    command("import", file)
    assert not heir.permissions.check("crown", "vault")
    assert not heir.permissions.check_object(game.room, "view")
    assert export()["rules"]["r"]["holders"] == ["a"]


@pytest.mark.parametrize("style", STYLES)
def test_an_offer_by_an_object_comes_back_while_its_giver_is_there(game, style):
    bob = game.player("Bob")
    game.thing("Innkeeper")
    keeper = game.thing("Innkeeper", "grant:room", typeclass="evennia.DefaultCharacter")
    models.Offer.objects.create(
        owner=f"object:{bob.char.id}", name="room", giver=f"object:{keeper.id}", expires=4e9
    )
    text = documents.dump(export(), style)
    wipe()
    permissions.grant(keeper, "grant:room")
    load(text)
    assert load(text, prune=True).entries == []
    bob("permit/accept room")
    assert bob.char.permissions.check("room")
    ObjectDB.objects.filter(db_key="Innkeeper").update(db_key="Ghost")
    assert any(re.search(r"line \d+ ", note) for note in load(text).warnings)
    assert not models.Offer.objects.exists()


@pytest.mark.parametrize("exported", ["before the room went", "after it"])
@pytest.mark.parametrize("is_copy", [False, True])
def test_a_group_with_a_grant_in_a_zone_without_rooms_comes_back(game, saved, exported, is_copy):
    ada, room = game.player("Ada").account if is_copy else game.account(), game.place("A", "ward2")
    game.place("B", "ward1")
    permissions.create_group("nurses")
    permissions.inherit("group:nurses", "bandage", zone="ward2")
    permissions.grant(ada, "group:nurses")
    early, before = command("export"), stored()
    room.delete()
    file = saved(command("export") if exported == "after it" else early)
    wipe() if is_copy else permissions.delete_group("nurses")
    assert "'ward2'" in command("import", file)
    assert stored() == before


def test_an_unknown_zone_in_a_written_file_gets_a_note(ada, saved):
    file = saved("format: 2\naccounts: {ada: {grants: {name: rake, zone: moon}}}")
    assert "'moon'" in command("import", file, "--dry-run")


@pytest.mark.parametrize("style", STYLES)
def test_a_file_of_any_size_is_read(ada, saved, style):
    text = documents.dump({"format": 1, "groups": ["cooks"]}, style)
    assert "+ group group:cooks" in command("import", saved(text + " " * 21_000_000))


@pytest.mark.parametrize(
    "text",
    [
        "{format: 1, labels: {a: {en: 'x // y #5'}}} # ours",
        '{"format": 1, "labels": {"a": {"en": "x // y #5"},},}',
        '{\n\t"format"\n:1,"labels":{"a":{"en":"x \\/\\/ y \\u00235"}}}',
    ],
)
def test_json_and_yaml_in_braces_are_both_read(game, saved, text):
    command("import", saved(text))
    assert permissions.get_label("a").text == "x // y #5"
