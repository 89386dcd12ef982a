"""Everything about a game, as the database has it and as the live objects show it."""

from django.apps import apps
from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB
from evennia.prototypes.prototypes import search_prototype
from evennia.utils.dbserialize import deserialize


def stored():
    tables = apps.get_models(include_auto_created=True)
    own = [
        m
        for m in tables
        if not m._meta.proxy and m.__name__ not in ("Mutex", "Notice", "Session", "Usage")
    ]
    return {m.__name__: list(m._base_manager.order_by("pk").values_list()) for m in own}


def _shown(obj):
    return {
        "identity": id(obj),
        "class": type(obj),
        "fields": {f.attname: getattr(obj, f.attname) for f in obj._meta.concrete_fields},
        "attributes": {a.key: deserialize(a.value) for a in obj.attributes.all()},
        "desc": obj.db.desc,
        "hp": obj.ndb.hp,
        "tags": (obj.tags.all(True), obj.aliases.all(), obj.permissions.all()),
        "locks": str(obj.locks),
        "place": [getattr(obj, name, None) for name in ("location", "home", "destination")],
        "contents": sorted(o.pk for o in getattr(obj, "contents", ())),
    }


def live():
    models = (ObjectDB, AccountDB)
    return {(m.__name__, o.pk): _shown(o) for m in models for o in m.get_all_cached_instances()}


def everything():
    return live(), stored(), search_prototype()


def of_owner(owner):
    """One account or object, live and as stored, with its nicks and scripts."""
    rows = type(owner).__dbclass__.objects.filter(pk=owner.pk).values_list()
    linked = owner.db_attributes.values_list("db_key", "db_value"), owner.db_tags.values_list("pk")
    scripts = [script.pk for script in owner.scripts.all()]
    return _shown(owner), list(rows), [sorted(each, key=str) for each in linked], scripts
