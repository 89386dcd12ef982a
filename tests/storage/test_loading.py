"""`loaddata` of a whole game, in which our tables may come first."""

import json

import pytest
from django.core.management import call_command
from evennia import AccountDB
from evennia.typeclasses.tags import Tag

from permissions.models import LogEntry, Notice


@pytest.fixture
def load(game, tmp_path):
    def loading(*rows):
        path = tmp_path / "dump.json"
        dumped = [{"model": model, "pk": pk, "fields": fields} for model, pk, fields in rows]
        path.write_text(json.dumps(dumped))
        call_command("loaddata", path, verbosity=0)

    game.account()
    return loading


def coming_ids(model):
    last = model.objects.latest("pk").pk
    return range(last + 1, last + 20)


def notices():
    return [("permissions.notice", pk, {"key": "old", "origin": "x"}) for pk in coming_ids(Notice)]


TAG = ("typeclasses.tag", 900_000, {"db_key": "quay", "db_model": "objectdb"})


def test_notices_load_before_a_tag(load):
    load(*notices(), TAG)
    assert Tag.objects.filter(db_key="quay").exists()


def test_loaded_notices_overwrite_none_that_is_still_to_be_read(load):
    first = coming_ids(Notice)[0]
    load(TAG, *notices())
    assert Notice.objects.filter(pk__gte=first, key="*").exists()


def test_the_log_loads_before_an_account(load):
    entry = {"batch": "loaded", "kind": "group", "target": "group:a"}
    entries = [("permissions.logentry", pk, entry) for pk in coming_ids(LogEntry)]
    path = "evennia.accounts.accounts.DefaultAccount"
    ada = {"username": "ada", "db_typeclass_path": path, "db_date_created": "2020-01-01T00:00Z"}
    load(*entries, ("accounts.accountdb", 900_000, ada))
    assert AccountDB.objects.get(username="ada").permissions.check("Player")
    assert LogEntry.objects.filter(batch="loaded").count() == len(entries)
