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
