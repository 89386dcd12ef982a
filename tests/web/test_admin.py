import html
import re

import pytest
from django.contrib.admin import AdminSite
from django.contrib.auth.models import Permission
from django.core.management import call_command
from django.utils.html import strip_tags
from evennia import AccountDB, ObjectDB
from evennia.typeclasses.tags import Tag
from evennia.web.admin import ObjectAdmin

import permissions
from permissions import models
from permissions.models import Assignment, Edge
from tests.support import crowd
from tests.wording import phrases

PAGES = "/admin/permissions/"
ADDED = {
    "group": {"name": "Smiths", "add_members": "*tommy", "give_permissions": "py, Helper"},
    "edge": {"source": "Players", "kind": "inherit", "target": "py"},
    "label": {"name": "py", "locale": "zh_CN", "text": "<b>x</b>"},
    "assignment": {"who": "*tommy", "name": "py", "duration": "2h"},
    "policy": {"holder": "Players", "data": "{'entities': True}"},
    "rule": {
        "name": "All",
        "holders": "player",
        "types": "room",
        "actions": "view",
        "enabled": "on",
    },
}


@pytest.fixture
def tommy(game):
    return game.account(key="tommy")


@pytest.fixture
def staff(game, client):
    def log_in(*names):
        account = game.account(*names, key=f"staff{AccountDB.objects.count()}")
        account.is_staff = True
        account.save()
        account.user_permissions.set(Permission.objects.all())
        client.force_login(account)
        return account

    return log_in


def test_the_migrations_match_the_models(db, settings):
    settings.MIGRATION_MODULES = {}
    call_command("makemigrations", "permissions", "--check", "--dry-run")


@pytest.mark.parametrize("page", ADDED)
def test_each_page_adds_shows_and_deletes_through_the_log(client, staff, tommy, page):
    dev, model = staff("Developer"), getattr(models, page.title())
    assert client.get(f"{PAGES}{page}/add/").status_code == 200
    assert (
        client.post(f"{PAGES}{page}/add/", {**ADDED[page], "reason": "<i>why</i>"}).status_code
        == 302
    )
    entry, row = models.LogEntry.objects.last(), model.objects.get()
    assert (entry.actor, entry.reason, entry.trusted) == (f"account:{dev.id}", "<i>why</i>", False)
    for path in (
        f"{page}/",
        f"{page}/{row.pk}/change/",
        "logentry/",
        f"logentry/{entry.pk}/change/",
    ):
        shown = client.get(PAGES + path, follow=True)
        assert shown.status_code == 200
        assert b"<i>why" not in shown.content
        assert b"<b>x" not in shown.content
    client.post(f"{PAGES}{page}/{row.pk}/delete/", {"post": "yes"})
    assert not model.objects.exists()
    assert models.LogEntry.objects.last().after is None
    assert not tommy.permissions.check("py")


@pytest.mark.parametrize("page", sorted(set(ADDED) - {"label"}))
def test_a_lower_rank_is_refused_with_the_cause(client, staff, tommy, page):
    staff("Admin", "perm")
    before = models.LogEntry.objects.count()
    assert b"You can&#x27;t" in client.post(f"{PAGES}{page}/add/", ADDED[page]).content
    assert models.LogEntry.objects.count() == before


def test_a_bulk_delete_is_vetted_and_whole(client, staff):
    permissions.inherit("a", ["py", "Player"])
    staff("Admin", "perm")
    data = {"do": "delete", "post": "yes", "ticked": ["inherit a py", "inherit a player"]}
    refused = client.post(f"{PAGES}edge/", data, follow=True)
    assert re.search(rf"\bpy\b.*{phrases.LACKS_IT}", html.unescape(refused.text))
    assert models.Edge.objects.count() == 2


def test_stored_policies_rules_and_groups_are_edited(client, staff, tommy):
    staff("Developer")
    edits = {
        "policy": ({"data": '{"entities": {"area_id": true}}'}, b"did you mean area_ids"),
        "rule": ({**ADDED["rule"], "constraints": '{"kye": "a"}'}, b"Did you mean key"),
        "group": ({"do": f"remove account:{tommy.id} ", "post": "yes"}, b"Tommy"),
    }
    for page, (data, reply) in edits.items():
        client.post(f"{PAGES}{page}/add/", ADDED[page])
        row = getattr(models, page.title()).objects.get()
        assert reply in client.post(f"{PAGES}{page}/{row.pk}/change/", data, follow=True).content
    assert not tommy.permissions.check("group:smiths")
    assert permissions.get_policy("Player") == {"entities": True}


def test_staff_who_may_not_use_perm_see_nothing_and_the_log_is_read_only(client, staff):
    staff("Admin")
    for page in (*ADDED, "explorer", "logentry"):
        assert client.get(f"{PAGES}{page}/").status_code == 403
    staff("Developer")
    entry = models.LogEntry.objects.last()
    for path in ("add/", f"{entry.pk}/change/", f"{entry.pk}/delete/"):
        assert client.post(f"{PAGES}logentry/{path}", {"post": "yes"}).status_code == 403


def test_the_explorer_answers_and_keeps_names_as_text(game, client, staff, tommy):
    staff("Developer")
    permissions.inherit("Player", "<script>")
    game.thing("safe", locks="examine:false()")
    page = client.get(f"{PAGES}explorer/", {"who": "*tommy", "what": "<script>"}).content.decode()
    assert "ALLOWED" in page
    assert "Player &gt; &lt;script&gt;" in strip_tags(page)
    assert "<script>" not in page
    assert (
        b"not allowed to examine"
        in client.get(f"{PAGES}explorer/", {"who": "*tommy", "what": "safe/get"}).content
    )


def submit_account(client, account, edit):
    """Post the account's own page as a browser would, with its rows of tags edited."""
    url = f"/admin/accounts/accountdb/{account.pk}/change/"
    context = client.get(url).context
    formsets = [inline.formset for inline in context["inline_admin_formsets"]]
    forms = [
        context["adminform"].form,
        *(f for s in formsets for f in (s.management_form, *s.forms)),
    ]
    data = {
        f.html_name: f.value() for form in forms for f in form if f.value() not in (None, False)
    }
    data |= {
        f"{s.prefix}-{key}": data.get(f"{s.prefix}-{key}", 0)
        for s in formsets
        for key in ("TOTAL_FORMS", "INITIAL_FORMS")
    }
    data |= {"date_joined_0": "2020-01-01", "date_joined_1": "12:00"}
    return client.post(url, data | {f"{formsets[0].prefix}-{k}": v for k, v in edit.items()})


@pytest.mark.parametrize(
    ("edit", "held"),
    [
        ({"0-tag_key": "Builder"}, ["builder"]),
        ({"0-DELETE": "on"}, []),
        (
            {"TOTAL_FORMS": 2, "1-tag_key": "Helper", "1-tag_type": "permission"},
            ["helper", "player"],
        ),
        ({"0-tag_key": "Developer"}, None),
        ({"TOTAL_FORMS": 2, "1-tag_key": "py", "1-tag_type": "permission"}, None),
    ],
)
def test_evennias_permission_inline_is_held_to_the_rules(client, staff, tommy, edit, held):
    admin = staff("Admin", "perm")
    response = submit_account(client, tommy, edit)
    if held is None:
        assert b"You can&#x27;t give" in response.content
        assert tommy.permissions.all() == ["player"]
    else:
        assert response.status_code == 302, response.context["adminform"].form.errors
        assert tommy.permissions.all() == held
        assert models.LogEntry.objects.last().actor == f"account:{admin.id}"


def test_the_tag_page_cannot_make_or_rename_a_permission(client, staff, tommy):
    staff("Admin").tags.add("developer")
    for key in ("player", "developer"):
        url = f"/admin/typeclasses/tag/{Tag.objects.get(db_key=key).pk}/change/"
        client.post(
            url, {"db_key": "developer", "db_tagtype": "permission", "db_model": "accountdb"}
        )
    assert not Tag.objects.filter(db_key="developer", db_tagtype="permission").exists()


def test_a_page_that_the_game_registers_late_is_vetted_too(rf, game):
    site = AdminSite(name="theirs")
    site.register(ObjectDB, type("Theirs", (ObjectAdmin,), {"list_per_page": 7}))
    site.register(Tag)
    site.get_model_admin(ObjectDB).save_as = "kept"
    assert len(site.get_urls()) == len(site.get_urls())
    (request := rf.get("/")).user = game.account("smith", superuser=True)
    page = site.get_model_admin(ObjectDB)
    assert (page.list_per_page, page.save_as) == (7, "kept")
    formset, _inline = next(page.get_formsets_with_inlines(request, game.room))
    assert formset.request is request
    assert not site.get_model_admin(Tag).has_change_permission(request, Tag.objects.get())


@pytest.mark.parametrize(
    ("page", "field"),
    [
        (page, field)
        for page, fields in ADDED.items()
        for field in (*fields, "reason")
        if field != "enabled"
    ],
)
@pytest.mark.thorough
def test_an_oversized_field_is_refused_by_its_form(client, staff, tommy, page, field):
    staff("Developer")
    huge = ",".join(f"m{n}" for n in range(100_000))
    response = client.post(f"{PAGES}{page}/add/", {**ADDED[page], field: huge})
    assert re.search('<li class="error[^>]*><span>[^<]', response.text)
    assert not models.LogEntry.objects.filter(trusted=False).exists()


def test_a_large_groups_page_lists_some_members_and_removes_others_by_name(game, client, staff):
    crowd.populate(game, 120)
    staff("Developer")
    permissions.create_group("citizens")
    page = f"{PAGES}group/?name=citizens"
    assert "Members (60)" in client.get(page).text
    pages = [client.get(f"{page}&members={n}").text.count('value="remove ') for n in (1, 2, 3, 4)]
    assert pages == [25, 25, 10, 0]
    too_many = ", ".join(f"*user{n}" for n in range(51))
    assert re.search(phrases.LIST_TOO_LONG, client.post(page, {"add_members": too_many}).text)
    removing = {"do": "others", "remove_others": "*user98, *user96", "post": "yes"}
    assert client.post(page, removing).status_code == 302
    assert 'data-title="Members">58<' in client.get(f"{PAGES}group/").content.decode()


def test_the_delete_page_names_nobody_who_is_hidden(game, as_staff):
    admin, hidden = (
        as_staff("Adm", "Admin", "perm", "grant:smith"),
        game.account("group:secret", key="zebulon"),
    )
    hidden.locks.add("examine:false()")
    permissions.inherit("group:secret", "smith")
    permissions.grant(hidden, "smith", "1h")
    asking = admin.open(f"assignment/{Assignment.objects.get().pk}/delete/")
    done = asking.press("Delete")
    assert "zebulon" not in asking.text() + done.text()
    assert not Assignment.objects.exists()


def test_ticked_edges_are_vetted_as_one_change(as_staff):
    admin = as_staff("Adm", "Admin", "perm", "group:aa")
    for group in ("group:aa", "group:bb"):
        permissions.inherit(group, "smith")
    ticked = ["inherit group:aa smith", "inherit group:bb smith"]
    admin.open("edge/").confirm("Delete those ticked", ticked=ticked)
    assert not Edge.objects.exists()
