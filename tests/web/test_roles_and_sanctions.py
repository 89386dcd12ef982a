"""The pages show roles, sanctions and grants that start later, and never a stored spelling."""

import re

import pytest

from permissions.models import Assignment, Edge, Group, LogEntry


@pytest.fixture
def troubled(staffed):
    staffed.adm("role troll = guide from 2099-01-01")
    staffed.mia("warn troll because spam")
    staffed.mia("jail troll for 1d because griefing")
    staffed.troll("appeal It was my cat")
    return staffed


def test_every_page_opens(troubled, as_staff):
    owner = as_staff("Owner", "Developer")
    rows = (Group.objects.first(), *Assignment.objects.all(), Edge.objects.last())
    addresses = [
        *(f"{page}/" for page in ("group", "edge", "assignment", "logentry", "matrix", "people")),
        *(f"{row._meta.model_name}/{row.pk}/change/" for row in (*rows, LogEntry.objects.first())),
        *(f"people/{each.account.pk}/" for each in (troubled.mia, troubled.sam, troubled.troll)),
        "explorer/",
        "names/?name=group:moderator",
    ]
    for address in addresses:
        page = owner.open(address)
        assert page.status == 200, address
        assert not re.search("(power|sanction)=", page.text()), (address, page.text())


def test_a_persons_page_has_their_sanction_and_what_is_coming(troubled, as_staff):
    text = as_staff("Owner", "Developer").person(troubled.troll.account).text()
    assert "jailed" in text and "2099-01-01" in text


def test_jailed_staff_can_look_and_change_nothing(staffed, as_staff):
    ann = as_staff("Ann", "Admin", djangos=True)
    staffed.dev("jail ann for 1h")
    assert ann.client.get("/api/rooms/").status_code == 200
    assert ann.client.delete(f"/api/rooms/{staffed.cell.pk}/").status_code == 403
    deleting = f"/admin/objects/objectdb/{staffed.box.pk}/delete/"
    assert ann.client.post(deleting, {"post": "yes"}).status_code == 403
    assert staffed.cell.pk and staffed.box.pk
    staffed.dev("unjail ann")
    assert ann.client.delete(f"/api/objects/{staffed.box.pk}/").status_code == 204


def test_a_web_session_that_lay_unused_during_a_ban_is_over(staffed, as_staff):
    ann = as_staff("Ann", "Admin")
    assert ann.client.get("/api/rooms/").status_code == 200
    staffed.dev("ban ann for 1h"), staffed.dev("unban ann")
    assert ann.client.get("/api/rooms/").status_code in (401, 403)
    ann.client.force_login(ann.player.account)
    assert ann.client.get("/api/rooms/").status_code == 200
