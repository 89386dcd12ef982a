"""What a release has shown to its users stays. Add to these tables; never change or drop a row."""

import inspect
import re
from datetime import UTC, datetime
from importlib import import_module

import pytest
from django.core import checks
from django.urls import resolve, reverse
from evennia import default_cmds
from evennia.locks.lockhandler import get_all_lockfuncs

import permissions
from permissions import commands, signals
from permissions.grants import expiry
from permissions.management.commands.permissions import Command
from tests.wording import phrases

SIGNED = "*, by=None, reason=''"
REFUSAL = (
    "message=None, *, context=None, user_id=None, entity_id=None, config_entry_id=None,"
    " perm_category=None, permission=None"
)
CALLABLES = {
    "permissions": {
        "Context": "user_id=None, parent_id=None, id=...",
        "Context.child": "self",
        "Context.current": "",
        "Context.of": "who",
        "Unauthorized": REFUSAL,
        "UnknownUser": REFUSAL,
        "add_rule": (
            "name, holders, types, actions, constraints=None, *, description='', by=None, reason=''"
        ),
        "create_group": f"group, {SIGNED}",
        "delete_group": f"group, {SIGNED}",
        "deny": f"who, name, duration=None, {SIGNED}, until=None, extend=False",
        "depend": f"name, needed, {SIGNED}",
        "explain": "who, name, *, at=None",
        "explain_access": "who, obj, access_type",
        "get_label": "name, locale=None",
        "get_policy": "holder",
        "grant": (
            f"who, name, duration=None, {SIGNED}, zone=None, until=None, extend=False, start=None"
        ),
        "guarded": "who, action, obj=None",
        "holders": "name, *, zone=None",
        "holdings": "who",
        "inherit": f"holder, name, {SIGNED}, zone=None",
        "lift": f"who, kind, {SIGNED}",
        "log": "about=None, *, limit=200",
        "merge_policies": "policies",
        "provide": "name, fn",
        "remove_rule": f"name, {SIGNED}",
        "require_admin": "function",
        "require_entity": "action, targets=None",
        "require_permission": "name, *more",
        "restrict": "queryset, who, action",
        "revoke": f"who, name, {SIGNED}, zone=None",
        "sanction": f"who, kind, duration=None, {SIGNED}, until=None, extend=False",
        "sanctions": "who",
        "set_label": f"name, text, description='', locale=None, {SIGNED}",
        "set_policy": f"holder, policy, {SIGNED}",
        "set_titles": f"group, titles, {SIGNED}",
        "undeny": f"who, name, {SIGNED}",
        "undepend": f"name, needed, {SIGNED}",
        "undo": f"entry, {SIGNED}",
        "uninherit": f"holder, name, {SIGNED}, zone=None",
        "who_can": "obj, access_type",
    },
    "permissions.backends": {"PermissionBackend.has_perm": "self, user_obj, perm, obj=None"},
    "permissions.templatetags.evennia_permissions": {"has_perm": "name, user, obj=None"},
    "permissions.testing": {
        "assert_can": "who, what, access_type=None",
        "assert_cannot": "who, what, access_type=None",
        "load_export": "path",
    },
    "permissions.web.client": {"guard_input": "function"},
    "permissions.web.rest": {
        "EntityFilter.filter_queryset": "self, request, queryset, view",
        "EntityPermission.has_object_permission": "self, request, view, obj",
        "EntityPermission.has_permission": "self, request, view",
        "RuleFilter.filter_queryset": "self, request, queryset, view",
        "RulePermission.has_object_permission": "self, request, view, obj",
        "RulePermission.has_permission": "self, request, view",
        "guard_view": "view",
    },
    "evennia.typeclasses.tags": {
        "PermissionHandler.add": "self, key=None, category=None, data=None",
        "PermissionHandler.all": "self, return_key_and_category=False, return_objs=False",
        "PermissionHandler.batch_add": "self, *args",
        "PermissionHandler.batch_remove": "self, *args",
        "PermissionHandler.check": (
            "self, name=..., /, *more, require_all=False, no_superuser_bypass=False, at=None"
        ),
        "PermissionHandler.check_entity": "self, obj, action, no_superuser_bypass=False",
        "PermissionHandler.check_object": "self, obj, action, no_superuser_bypass=False",
        "PermissionHandler.clear": "self, category=None",
        "PermissionHandler.get": (
            "self, key=None, default=None, category=None, return_tagobj=False, return_list=False,"
            " raise_exception=False"
        ),
        "PermissionHandler.has": "self, key=None, category=None, return_list=False",
        "PermissionHandler.remove": "self, key=None, category=None",
    },
}

STAFF = "cmd:perm(perm) or perm(Developer)"
# The class, its key and aliases, its lock, and each way of combining its switches.
COMMANDS = {
    "CmdPerm": (
        "perm setperm",
        STAFF,
        "account del deny deny/del log undo why who watch watch/del account/del"
        " where clear mute unmute try clear/staff handover",
    ),
    "CmdPermGraph": ("permgraph", STAFF, "inherit inherit/del depend depend/del label"),
    "CmdPermGroup": (
        "permgroup",
        "cmd:all()",
        "add remove create delete give take label language"
        " titles invite join leave promote demote log try apply",
    ),
    "CmdPermit": (
        "permit",
        "cmd:all()",
        "del deny deny/del who log accept decline drop mute unmute try language"
        " ask withdraw requests approve refuse open close why",
    ),
    "CmdPermPolicy": ("permpolicy", STAFF, "merged ids allow remove set"),
    "CmdPermRule": ("permrule", STAFF, "list show create change enable disable delete preview"),
    "CmdQuell": ("quell unquell", "cmd:pperm(Player)", ""),
}
# A switch may be cut short, and a new one must not take over what that meant.
ABBREVIATIONS = {
    "CmdPerm": {
        "d": "del",
        "den": "deny",
        "l": "log",
        "w": "why",
        "wa": "watch",
        "u": "undo",
        "un": "undo",
        "a": "account",
    },
    "CmdPermGraph": {"d": "del", "i": "inherit", "dep": "depend", "l": "label"},
    "CmdPermGroup": {
        "a": "add",
        "r": "remove",
        "c": "create",
        "d": "delete",
        "de": "delete",
        "l": "label",
        "t": "take",
    },
    "CmdPermit": {"l": "log", "d": "del", "a": "accept"},
    "CmdPermPolicy": {"m": "merged", "i": "ids", "a": "allow", "r": "remove", "s": "set"},
    "CmdPermRule": {"c": "create", "ch": "change", "d": "disable", "de": "delete", "p": "preview"},
}

COMMAND_LINES = {
    "export": {"file": None, "format": None},
    "export f --format json": {"file": "f", "format": "json"},
    "export --format yaml": {"format": "yaml"},
    "import f": {"file": "f", "dry_run": False, "prune": False},
    "import f --dry-run --prune": {"dry_run": True, "prune": True},
    "test f": {"file": "f"},
    "doctor": {"action": "doctor"},
    "doctor --all": {"all": True},
    "doctor --leaving": {"leaving": True},
    "graph": {"name": None, "format": "mermaid"},
    "graph n --format dot": {"name": "n", "format": "dot"},
    "unsubscribe": {"action": "unsubscribe"},
    "prune 90d": {"age": "90d"},
    "keep a b --accounts --dry-run": {"names": ["a", "b"], "accounts": True, "dry_run": True},
}

# A value that works, and one that the system check must name.
SETTINGS = {
    "PERMISSION_HIERARCHY": (["Player", "Boss"], []),
    "PERMISSION_ACCOUNT_DEFAULT": ("Helper", ["Helper"]),
    "PERMISSION_GUEST_DEFAULT": ("Player", None),
    "PERMISSION_QUELL_KEEPS": (["no_*"], "no_*"),
    "PERMISSION_PLAIN_CHECK_PERMSTRING": (True, "no"),
    "PERMISSION_GLOBAL_LOCKS": ("edit:entity(edit)", "edit:nosuch()"),
    "PERMISSION_ZONE_TYPECLASSES": (["evennia.objects.objects.DefaultRoom"], ["no.Such"]),
    "PERMISSION_JAIL_COMMANDS": (["pose"], "pose"),
    "PERMISSION_LONGEST_SANCTION": ("3d", 3.5j),
    "PERMISSION_DEFAULT_RULES": (
        [{"types": ["object"], "actions": ["view"], "constraints": {"key": "a"}}],
        [{"types": ["nosuch"], "actions": ["view"]}],
    ),
}

ADMIN_PAGES = ["group", "edge", "label", "assignment", "policy", "rule", "logentry", "explorer"]
ROUTES = ["people/", "people/1/", "names/?name=Builder", "matrix/"]
LOCKS = {
    "perm(Builder)": True,
    "perm_above(Builder)": False,
    "pperm(Builder)": True,
    "pperm_above(Player)": True,
    "graph(Builder, smith)": True,
    "entity(read)": True,
    "constraint(view)": True,
}


def incompatibility(released, present):
    """Why a call that fitted the released parameters may not fit the present ones."""
    old, new = list(released.parameters.values()), dict(present.parameters)
    for place, was in enumerate(old):
        now = new.pop(was.name, None)
        if now is None or now.kind != was.kind:
            return f"{was.name} is gone, or is passed otherwise"
        if was.kind != was.KEYWORD_ONLY and list(present.parameters).index(was.name) != place:
            return f"{was.name} has moved"
        if was.default is ... and now.default is now.empty:
            return f"{was.name} is required"
        if was.default not in (..., was.empty) and now.default != was.default:
            return f"{was.name} has another default"
    return next((f"{p.name} is required" for p in new.values() if p.default is p.empty), None)


def signature(parameters):
    return inspect.signature(eval(f"lambda {parameters}: None"))


@pytest.mark.parametrize(
    ("present", "fits"),
    [
        ("a, b=1, *, c=2, d=3", True),
        ("a, b=1, e=0, *, c=2", True),
        ("a, e=0, b=1, *, c=2", False),
        ("a, b=2, *, c=2", False),
        ("a, *, b=1, c=2", False),
        ("x, b=1, *, c=2", False),
        ("a, b=1, *, c=2, d", False),
    ],
)
def test_only_optional_additions_count_as_compatible(present, fits):
    assert (incompatibility(signature("a, b=1, *, c=2"), signature(present)) is None) is fits


@pytest.mark.parametrize(
    ("module", "path"), [(module, path) for module in CALLABLES for path in CALLABLES[module]]
)
def test_a_callable_keeps_its_parameters(module, path):
    found = import_module(module)
    for name in path.split("."):
        found = getattr(found, name)
    assert incompatibility(signature(CALLABLES[module][path]), inspect.signature(found)) is None


def test_every_public_name_is_pinned():
    policies = {"ADMIN_POLICY", "READ_ONLY_POLICY", "USER_POLICY"}
    assert set(permissions.__all__) - set(CALLABLES["permissions"]) == policies
    assert set(commands.__all__) == set(COMMANDS)


def test_values_keep_their_shape(game, django_capture_on_commit_callbacks):
    assert permissions.ADMIN_POLICY == {"entities": True}
    assert permissions.READ_ONLY_POLICY == {"entities": {"all": {"read": True}}}
    assert permissions.USER_POLICY == {"entities": {"all": {"read": True, "control": True}}}
    assert issubclass(permissions.UnknownUser, permissions.Unauthorized)
    assert game.account("Admin").permissions.is_admin is True
    assert permissions.explain(game.room, "a").allowed is False
    heard = []

    def listen(entries, **kwargs):
        heard.extend(entries)

    signals.changed.connect(listen)
    with django_capture_on_commit_callbacks(execute=True):
        permissions.set_label("a", "A", "The first.", "en", reason="why")
    assert permissions.get_label("a")._asdict() == {"text": "A", "description": "The first."}
    [entry] = heard
    assert entry.time
    assert (entry.actor_name, entry.reason, entry.kind) == ("", "why", "label")
    assert (entry.target, entry.name, entry.before, entry.after["text"]) == ("a", "en", None, "A")


def test_a_holding_keeps_its_fields(game):
    ada = game.account()
    game.place("Orchard", "orchard")
    permissions.grant(ada, "group:smiths", until=datetime(2100, 1, 1, tzinfo=UTC))
    permissions.inherit("group:smiths", "forge:use")
    permissions.grant(ada, "press:use", zone="orchard")
    held = {each.name: each for each in permissions.holdings(ada)}
    assert held["forge:use"]._fields[:4] == ("name", "expires", "zone", "path")
    assert held["forge:use"][1:4] == (
        datetime(2100, 1, 1, tzinfo=UTC),
        None,
        ("group:smiths", "forge:use"),
    )
    assert held["press:use"][1:4] == (None, "orchard", ("press:use",))


def test_the_signal_of_an_expiry_keeps_its_arguments(game, clock):
    ada, heard = game.account(), []
    game.place("Orchard", "orchard")
    permissions.grant(ada, "Builder", "1h", zone="orchard")
    permissions.deny(ada, "boat", "1h")

    def listen(who, name, zone, denial, **kwargs):
        heard.append((name, zone, denial, who))

    signals.expired.connect(listen)
    clock(3601)
    expiry.sweep()
    assert sorted(heard) == [("boat", None, True, ada), ("builder", "orchard", False, ada)]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_keeps_its_keys_lock_and_switches(game, name):
    keys, lock, switches = COMMANDS[name]
    cls, dev = getattr(commands, name), game.player("Dev", "Developer")
    key, *aliases = keys.split()
    assert (cls.key, cls.locks) == (key, lock)
    assert set(aliases) <= set(cls.aliases)
    defaults = [*default_cmds.CharacterCmdSet(), *default_cmds.AccountCmdSet()]
    assert cls in map(type, defaults)
    for switch in switches.split():
        reply = dev(f"{key}/{switch}")
        assert not re.search(phrases.NO_SWITCH, reply)
        assert not re.search(phrases.SWITCHES_CLASH, reply)
    assert re.search(phrases.NO_SWITCH, dev(f"{key}/nosuch")) or not switches
    meant = ABBREVIATIONS.get(name, {})
    assert {typed: cls()._spelled_out(typed) for typed in meant} == meant


@pytest.mark.parametrize("lock", LOCKS)
def test_a_lock_function_keeps_its_meaning(game, lock):
    permissions.set_policy("smith", permissions.READ_ONLY_POLICY)
    permissions.add_rule("all", ["smith"], ["object"], ["view"])
    door, who = game.thing(locks=f"open:{lock}"), game.account("Builder", "smith")
    assert door.access(who, "open") is LOCKS[lock]
    name, arguments = lock.rstrip(")").split("(")
    assert get_all_lockfuncs()[name](who, door, *arguments.split(", ")) is LOCKS[lock]


@pytest.mark.parametrize("setting", SETTINGS)
def test_a_setting_is_still_read(settings, setting):
    good, bad = SETTINGS[setting]
    setattr(settings, setting, good)
    assert checks.run_checks(tags=["permissions"]) == []
    setattr(settings, setting, bad)
    assert setting in str(checks.run_checks(tags=["permissions"]))


@pytest.mark.parametrize("line", COMMAND_LINES)
def test_the_command_line_keeps_its_arguments(line):
    read = vars(Command().create_parser("evennia", "permissions").parse_args(line.split()))
    assert COMMAND_LINES[line].items() <= read.items()


@pytest.mark.parametrize("page", ADMIN_PAGES)
def test_an_admin_page_keeps_its_routes(page):
    at = f"/admin/permissions/{page}/"
    assert reverse(f"admin:permissions_{page}_changelist") == at
    assert reverse(f"admin:permissions_{page}_add") == f"{at}add/"
    for view in ("change", "delete", "history"):
        assert reverse(f"admin:permissions_{page}_{view}", args=[1]) == f"{at}1/{view}/"


@pytest.mark.parametrize("route", ROUTES)
def test_the_addresses_of_pages_stay(route):
    assert resolve(f"/admin/permissions/{route.partition('?')[0]}").url_name.startswith(
        "permissions_"
    )
