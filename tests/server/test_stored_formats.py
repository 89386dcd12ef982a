"""What each earlier release stored."""

import gzip
import json

import pytest

from tests.support.process import Process
from tests.support.server import ROOT

pytestmark = [pytest.mark.server, pytest.mark.thorough]

FIXTURES = ROOT / "tests/fixtures"


@pytest.mark.parametrize(
    "stored", sorted(FIXTURES.glob("*.sqlite3.gz")), ids=lambda path: path.name
)
def test_what_an_earlier_release_stored_still_opens(tmp_path, stored):
    (database := tmp_path / "game.db3").write_bytes(gzip.decompress(stored.read_bytes()))
    number = int(stored.name.removeprefix("format").partition(".")[0])
    exported = json.dumps(str(stored).replace(".sqlite3.gz", ".yaml"))
    with Process({"ENGINE": "django.db.backends.sqlite3", "NAME": str(database)}) as game:
        game(f"""
            import permissions
            from permissions.changing.undo import undo
            from permissions.files import documents, exporting, importing
            ada = evennia.search_account("ada")[0].permissions
            crate = evennia.search_object("crate")[0]
            def load():
                document = documents.read({exported})
                return len(importing.import_document(document, prune=True).entries)
        """)
        assert game("load()") == 0
        assert game("permissions.models.Usage.objects.filter(owner='').count()") == 1
        names = ["Builder", "forge:use", "loan", "own", "command:say", "mine:dig"]
        assert game(f"[ada.check(name) for name in {names}]") == [True] * 4 + [False] * 2
        assert (
            game("[ada.check_entity(crate, 'read'), ada.check_object(crate, 'change')]")
            == [True] * 2
        )
        assert game("crate.permissions.check('opens', 'lent', require_all=True)")
        game("puppet = evennia.create_object(key='Ada', nohome=True); puppet.account = ada.obj")
        in_docks = "[puppet.permissions.check(n, at=crate) for n in ('Admin', 'crane', 'anvil')]"
        assert game(in_docks) == [number >= 2] * 3
        newer = "[ada.check(name) for name in ('group:smiths:apprentice', 'key', 'boat')]"
        assert game(newer) == [number >= 3] * 2 + [False]
        assert game("len(undo(None, evennia.search_account('dev')[0]))") == 1
        assert not game("ada.check('forge:use')")
        assert game("load()") == 1
        assert game("ada.check('forge:use')")
        if number >= 4:
            game("smith = evennia.search_object('Smith')[0]")
            game("smith.permissions.remove('group:smiths:master')")
            assert game("load()") == 1
            assert game("smith.permissions.check('group:smiths:master')")
            assert game("[each.key for each in ada.obj.characters]") == ["Smith", "Clerk"]
            assert list(game("exporting.export()")["accounts"]["ada"]["characters"]) == ["Smith"]
            assert not game("ada.check('crown')")
            game("import permissions; troll = evennia.search_account('troll')[0]")
            assert game("[s.kind for s in permissions.sanctions(troll)]") == ["ban", "jail", "warn"]
            assert game("permissions.sanction(troll, 'mute', '1h', by=ada.obj)")
            assert game("permissions.sanction(troll, 'jail', '91y')")  # so there is a jail
            [coming] = game("exporting.export()")["accounts"]["troll"]["grants"][:1]
            assert coming["from"].startswith("2099-01-01")
            [asked] = game("exporting.export()")["accounts"]["ada"]["requests"]
            assert (asked["name"], asked["note"]) == ("group:guide", "to show them round")


def test_an_upgrade_finds_the_npcs_that_were_built_before_it(tmp_path):
    stored = gzip.decompress((FIXTURES / "format3.sqlite3.gz").read_bytes())
    (database := tmp_path / "game.db3").write_bytes(stored)
    with Process({"ENGINE": "django.db.backends.sqlite3", "NAME": str(database)}) as game:
        game("""
            from permissions.checking.puppets import player_of
            ada, quay = evennia.search_account("ada")[0], evennia.search_object("Quay")[0]
            own = evennia.create_object("evennia.DefaultCharacter", "Ada", home=quay)
            ada.characters.add(own)
            npc = evennia.DefaultCharacter.create("Clerk", ada, own, location=quay, home=own)[0]
            call_command("migrate", "permissions", "0003", verbosity=0)  # which forgets that
            call_command("migrate", verbosity=0)
        """)
        assert game("[str(player_of(each)) for each in (own, npc)]") == ["ada(account 2)", "None"]
