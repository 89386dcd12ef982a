"""Who is on the staff, which of their grants are used, and the log by date."""

import re

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

import permissions
from permissions.audit import staff
from permissions.checking.slices import finish
from permissions.checking.staff import StaffNames
from permissions.files.exporting import export
from permissions.models import LogEntry, Usage
from permissions.storage import usage
from tests.wording import phrases

DAY = 86_400


def reviewed(asker, unused_for=0):
    members = finish(staff.staff_seen_by(asker.char))
    members = staff.unused_for(members, unused_for) if unused_for else members
    return {(m.names[g.owner], g.name): g for m in members for g in m.grants}


def as_after_a_reload():
    usage._latest.clear()
    usage._stored.clear()


def test_a_grant_is_staffs_by_what_it_leads_to(staffed):
    permissions.inherit("group:smiths", ["forge:use", "grant:forge:use"])
    permissions.inherit("group:masons", "Builder", zone="fair")
    permissions.inherit("group:wardens", "grant:group:masons")
    permissions.inherit("Player", "command:find")
    permissions.inherit("group:criers", "command:page:option:last")
    staffed.dev("role/create approver = give approved")
    staffed.dev("role/create veteran = medal")
    staffs = """helper builder;in=fair py perm dig command:dig command:* group:* grant:* group:guide
        group:masons group:wardens group:approver group:criers grant:action:speak grant:action:*
        grant:grant:action:speak grant:builder;in=* grant:py grant:group:moderator"""
    others = """player guest house:bob grant:house:bob forge:* group:smiths grant:group:smiths
        group:veteran command:look command:page command:find confined action:speak grant:player"""
    names = StaffNames()
    assert [name for name in staffs.split() if name not in names] == []
    assert [name for name in others.split() if name in names] == []


def test_it_lists_each_with_its_giver_and_end(staffed, clock):
    adm, troll = staffed.adm, staffed.troll
    adm("role troll = guide from tomorrow")
    staffed.dev("perm Troll = py, boat for 1h")
    permissions.inherit(f"user:{troll.account.pk}", "command:find")
    permissions.grant(staffed.barker, "Builder")
    permissions.grant(staffed.bea.char, "Builder")
    found = reviewed(adm)
    assert set(found) == {
        *(("*dev", "developer"), ("*adm", "admin"), ("*bea", "builder"), ("Barker", "builder")),
        *(("*mia", "group:moderator"), ("*sam", "group:storyteller;in=fair"), ("Troll", "py")),
        *(("*troll", "group:guide"), ("*troll", "command:find")),
    }
    assert found["Troll", "py"].giver == "Dev (*dev)"
    assert found["Troll", "py"].grant.end == pytest.approx(found["Troll", "py"].idle_since + 3600)
    staffed.mia.account.locks.add("examine:perm(Developer)")
    for room in (staffed.fair, staffed.tent):
        room.tags.clear()
    assert re.search(phrases.NO_SUCH_ZONE, listed := adm("staff"))
    assert "*sam" in listed
    assert "mia" not in listed.lower()
    staffed.bea.refused("staff", phrases.NOT_AVAILABLE)
    staffed.mia.refused("permit/staff", phrases.STAFF_ONLY)


def test_a_grant_is_used_when_it_lets_a_command_a_page_or_a_change_in(staffed, clock):
    game, troll = staffed.game, staffed.troll
    clerk = game.player("Clerk", "Player", "command:perm", "command:find", "dig")
    clerk.account.is_staff = True
    clerk.account.save()
    permissions.grant(troll.account, "Builder", zone="fair")
    permissions.grant(troll.char, "grant:action:speak")
    door = game.thing("door", locks="open:perm(dig)")
    clock(91 * DAY)
    everything = set(reviewed(staffed.dev, 90 * DAY))
    assert everything == set(reviewed(staffed.dev))
    assert door.access(clerk.char, "open")  # a plain check is no use
    for player, line in ((troll, "dig Hut"), (staffed.bea, "look"), (staffed.sam, "ic Sam")):
        player(line)
    staffed.mia("warn/try Troll because spam")
    assert set(reviewed(staffed.dev, 90 * DAY)) == everything

    def used_by(work):
        before = set(reviewed(staffed.dev, 90 * DAY))
        work()
        as_after_a_reload()
        return before - set(reviewed(staffed.dev, 90 * DAY))

    troll.char.location, client = staffed.fair, Client()
    client.force_login(clerk.account)
    for work, used in (
        (lambda: clerk("find door"), ("*clerk", "command:find")),
        (lambda: clerk("dig Hut"), ("*clerk", "dig")),
        (lambda: client.get("/admin/permissions/people/"), ("*clerk", "command:perm")),
        (lambda: troll("desc box = Wet."), ("*troll", "builder;in=fair")),
        (lambda: troll("mute Sam for 1m"), ("Troll", "grant:action:speak")),
        (lambda: staffed.sam("ic Barker"), ("*sam", "group:storyteller;in=fair")),
        (lambda: staffed.mia("warn Troll because spam"), ("*mia", "group:moderator")),
        (lambda: staffed.bea("examine door"), ("*bea", "builder")),
    ):
        assert used_by(work) == {used}
    assert re.findall(r"\*\w+", staffed.dev("staff/unused")) == ["*adm"]


def test_disuse_counts_from_the_grant_or_the_upgrade_whichever_is_later(staffed, clock):
    clock(50 * DAY)
    staffed.dev("perm *troll = py for 100d")
    clock(20 * DAY)
    staffed.dev("perm *troll = py for 1d more")
    assert ("*troll", "py") in reviewed(staffed.dev, 19 * DAY)
    assert ("*troll", "py") not in reviewed(staffed.dev, 21 * DAY)
    assert ("*bea", "builder") in reviewed(staffed.dev, 69 * DAY)
    Usage.objects.filter(owner="").delete()
    usage.note_beginning("default")
    assert reviewed(staffed.dev, DAY) == {}


def test_use_is_stored_once_an_hour_and_in_neither_the_log_nor_an_export(staffed, clock):
    def writes_by(line):
        with CaptureQueriesContext(connection) as queries:
            staffed.bea(line)
        return sum("permissions_usage" in query["sql"] for query in queries)

    before = export(), LogEntry.objects.count()
    assert writes_by("examine here")
    row = Usage.objects.filter(name="builder")
    stored = row.get().time
    clock(3500)
    assert writes_by("examine here") == writes_by("find box") == 0
    as_after_a_reload()
    staffed.bea("examine here")
    assert row.get().time == stored
    clock(101)
    staffed.bea("examine here")
    assert row.get().time == pytest.approx(stored + 3601)
    assert (export(), LogEntry.objects.count()) == before


def test_the_log_is_narrowed_by_time_and_author_beside_a_person_or_a_permission(staffed, clock):
    dev, adm = staffed.dev, staffed.adm
    dev("perm *troll = oar, stand by me")
    clock(40 * DAY)
    dev("perm *troll = boat")
    dev("perm *sam = boat")
    adm("role troll = guide")
    for asked, count in {
        "since 30d": 3, "since yesterday by *adm": 1, "by Dev since 1 week ago": 2,
        "*troll since 30d": 2, "*troll since 30d by dev": 1, "oar since 41d": 1, "oar since 1d": 0,
        "stand by me": 1, "stand by me by dev": 1, "boat since Monday": 2, "boat by adm": 0,
    }.items():  # fmt: skip
        assert len(re.findall(r"\d\d:\d\d", dev(f"perm/log {asked}"))) == count, asked
    dev.refused("perm/log since tomorrow", phrases.NO_PAST)
    dev.refused("perm/log by nobody", phrases.NOT_FOUND)


def test_a_grant_that_is_denied_is_marked(staffed):
    def denied():
        return {held for held, grant in reviewed(staffed.dev).items() if grant.is_denied}

    permissions.grant(staffed.sam.char, "command:dig")
    permissions.deny(staffed.mia.char, "group:moderator")  # her account still has it
    assert denied() == set()
    permissions.deny(staffed.sam.account, ["group:storyteller", "command:dig"])
    assert {name for _who, name in denied()} == {"group:storyteller;in=fair", "command:dig"}
