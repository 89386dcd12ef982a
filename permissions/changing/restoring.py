"""Setting live instances to what their rows say: for a moment, or after a rollback."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from evennia.scripts.models import ScriptDB
from evennia.utils.idmapper.models import SharedMemoryModel


def stored_changes(instance: Any, pk: Any = None, *, exact: bool = False) -> dict[str, Any] | None:
    """The row's values where the instance differs from it. None if there is no row."""
    model, fields = instance._meta.concrete_model, vars(instance)
    columns = [f.attname for f in model._meta.concrete_fields if f.attname in fields]
    rows = model._base_manager.db_manager(hints={"instance": instance})  # in its own database
    row = rows.filter(pk=pk or instance.pk).values(*columns).first()
    if row is None:
        return None
    blank = () if exact else (None, "")  # Evennia swaps these in passing, as when it loads an exit
    return {
        name: value
        for name, value in row.items()
        if _differs(value, fields[name])
        and not (value in blank and fields[name] in blank and name != "db_value")
    }


def _differs(one: Any, other: Any) -> bool:
    try:
        return bool(one != other)
    except (TypeError, ValueError):  # a pickled value may compare in its own way
        return True


@contextmanager
def as_stored(*instances: Any) -> Iterator[None]:
    """Show the instances as their rows are, without what has been set on them since."""
    swapped = [(i, old) for i in instances if i is not None and (old := stored_changes(i))]
    present = [({name: vars(i)[name] for name in old}, i._state.fields_cache) for i, old in swapped]
    for instance, old in swapped:
        instance._state.fields_cache = {}
        _assign(instance, old)
    try:
        yield
    finally:
        for (instance, _old), (values, related) in zip(swapped, present, strict=True):
            _assign(instance, values)
            instance._state.fields_cache = related


def _assign(instance: Any, values: dict[str, Any]) -> None:
    for name, value in values.items():
        setattr(instance, name, value)


def unmake(instance: Any) -> None:
    if isinstance(instance, ScriptDB) and (task := instance.ndb._task) and task.running:
        task.stop()
    if isinstance(instance, SharedMemoryModel):
        instance.flush_from_cache(force=True)
        instance._is_deleted = True
    instance.pk, instance._state.adding = None, True


def put_back(instance: Any, pk: Any) -> None:
    old = stored_changes(instance, pk)
    if old is None:
        return
    fields = vars(instance)
    _assign(instance, stored_changes(instance, pk, exact=True) or {})
    instance._state.fields_cache = {}
    for leftover in ("_is_deleted", "delete", "_safe_contents_update"):
        fields.pop(leftover, None)
    if isinstance(instance, SharedMemoryModel):
        instance.__dbclass__.__instance_cache__[pk] = instance
    for handler in ("attributes", "nicks", "tags", "aliases"):
        if isinstance(instance, SharedMemoryModel) and handler in fields:
            fields[handler].reset_cache()
    if "db_typeclass_path" in old:
        instance.set_class_from_typeclass()
    if "cmdset" in fields:
        _rebuild_cmdsets(instance)


def _rebuild_cmdsets(instance: Any) -> None:
    """From its row. Those that are only in memory stay, but an exit makes its command anew."""
    handler, stored = instance.cmdset, [*filter(None, instance.cmdset_storage)]
    live = [cmdset.path for cmdset in handler.cmdset_stack if cmdset.persistent]
    if live != stored or vars(instance).get("db_destination_id"):
        # Copying an object unsets `persistent` on the original's cmdsets, so the row is asked too.
        kept = [c for c in handler.cmdset_stack[1:] if not (c.persistent or c.path in stored)]
        handler.__init__(instance)  # in place, as an outer transaction's clean-up refers to it
        handler.cmdset_stack += kept
        handler.update()


def retime(script: Any) -> None:
    """Let a script's timer run or not, as its row says. No hook is called: it would write."""
    from evennia.scripts.scripts import ExtendedLoopingCall  # needs evennia._init()

    if not (isinstance(script, ScriptDB) and script.pk):
        return
    task, interval = script.ndb._task, script.db_interval
    is_due = script.db_is_active and interval > 0 and not script.db._paused_time
    if task and task.running:
        if is_due and task.interval == interval:
            return
        task.stop()
    script.ndb._task = ExtendedLoopingCall(script._step_task) if is_due else None
    if is_due:
        script.ndb._task.start(interval, now=False)
