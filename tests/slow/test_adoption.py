"""Into a game that plain Evennia made, and out again."""

from tests.support.fresh import INSTALL, FreshGame


def test_a_game_adopts_the_app_and_leaves_it_again(tmp_path):
    game = FreshGame(tmp_path)
    game.set_up()
    with game.running():
        owner = game.login()
        owner("batchcommand tutorial_world.build", "applied.")
        owner.close()
    with game.shell() as plain:
        plain("from tests.support.tutorial import *")
        assert {"Intro", "Ghostly apparition", "Ancient tomb", "End of tutorial"} <= set(
            plain("populate()")
        )
        plain("evennia.utils.idmapper.models.flush_cache()")
        before = plain("answers()")

    without = game.settings.read_text()
    game.configure(INSTALL)
    too_soon = game.evennia("permissions", "doctor", check=False).stdout
    assert "evennia migrate" in too_soon and "Traceback" not in too_soon
    game.evennia("migrate")
    with game.shell() as ours:
        ours("from tests.support.tutorial import *; import permissions")
        ours("from permissions.doctor.examination import *")
        reported = ours(
            "[[f.place, f.access_type, f.is_routine] for f in Doctor().findings()"
            " if f.topic == DIFFERS and 'check_permstring' not in f.text and '.py:' not in f.place]"
        )
        after = ours("answers()")
        ours("""
            helper = AccountDB.objects.get(username="Helper")
            permissions.grant(helper, ["Admin", "loan"], "1h")
            permissions.grant(helper, "kept")
            permissions.deny(helper, "denied")
            player = AccountDB.objects.get(username="Player")
            ObjectDB.objects.get(pk=2).tags.add("limbo", category="zone")
            permissions.grant(player, "Builder", zone="limbo")
        """)
    assert before.keys() == after.keys()
    differing = [
        (*lock.split(" "), account)
        for lock in before
        for _who, account in {*map(tuple, before[lock])} ^ {*map(tuple, after[lock])}
    ]
    by_rank = {"edit", "delete", "puppet"}
    assert {access_type for _place, access_type, _account in differing} == {
        *"abcd",
        "get",
        *by_rank,
    }
    protected = [finding[:2] for finding in reported if finding[2]]
    reported = [finding[:2] for finding in reported if not finding[2]]
    for place, access_type, account in differing:
        among = protected if access_type in by_rank else reported
        assert any(f in among for f in ([place, access_type], [place, None], [account, None]))
    assert len(reported) < 10
    assert "Evennia read it as" in game.evennia("permissions", "doctor").stdout

    game.settings.write_text(without)
    with game.running():
        owner = game.login()
        owner("perm *Helper", "Permissions on Helper: helper, kept")
        ranks = "[*map(self.search_account('Player').check_permstring, ['Player', 'Helper'])]"
        owner(f"py self.msg('ranks=%s' % {ranks})", "ranks=[True, False]")
        owner(
            "py self.msg('deleted=%s' % evennia.search_account('Helper')[0].delete())",
            "deleted=True",
        )
        owner.close()
