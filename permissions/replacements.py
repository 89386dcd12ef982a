"""Every part of Evennia and Django that we replace, by what, and why.

A target reads `module:attribute(parameters that we rely on)`.
"""

from collections.abc import Callable
from typing import Any

from permissions.checking import lockfuncs
from permissions.checking.lockfuncs import load_lock_functions
from permissions.explaining.plain_evennia import originals
from permissions.hooks import (
    blocked_commands,
    cache_observers,
    command_runner,
    expiry,
    lock_handler,
    permission_handler,
)
from permissions.hooks.delays import following_delays
from permissions.hooks.journal_observers import (
    holding_output,
    noting_delete,
    noting_swap,
    overlooking_plurals,
)
from permissions.hooks.patching import Patch, add, graft, handler_property, keep, replace, wrap
from permissions.hooks.shortcuts import check_perm, check_permstring, is_superuser
from permissions.hooks.telnet_options import recording
from permissions.web.admin import tags

_TAG_PAGES = "evennia.web.admin.tags"
_DATABASE = "django.db.backends.base.base:BaseDatabaseWrapper"
_PERMISSION_FUNCTIONS = ("perm", "perm_above", "pperm", "pperm_above")


def at_setup() -> list[Patch]:
    """What can be imported while Django loads its apps."""
    ended = cache_observers.ending_transaction
    return [
        # The doctor compares its reading with Evennia's.
        keep("evennia.locks.lockhandler:LockHandler._parse_lockstring(self)", originals),
        # Locks are compiled, and permissions answered by our evaluator, for subclasses too.
        *graft("evennia.locks.lockhandler:LockHandler", lock_handler.LockHandler),
        *graft(
            "evennia.typeclasses.tags:PermissionHandler",
            permission_handler.PermissionHandler,
            new=("check_entity", "check_object"),
        ),
        replace("evennia.locks.lockhandler:_cache_lockfuncs()", load_lock_functions),
        *(
            replace(f"evennia.locks.lockfuncs:{name}(accessing_obj, accessed_obj)", function)
            for name, function in lockfuncs.FUNCTIONS.items()
            if name in _PERMISSION_FUNCTIONS
        ),
        # These two had rules of their own.
        replace("evennia.locks.lockhandler:check_perm(obj, permission)", check_perm),
        replace(
            "evennia.typeclasses.models:TypedObject.check_permstring(self, permstring)",
            check_permstring,
        ),
        # Evennia's lazy_property runs Python on each access: a third of a warm check.
        *handler_property("evennia.typeclasses.models:TypedObject.permissions"),
        *handler_property("evennia.typeclasses.models:TypedObject.locks"),
        # Commands run in their caller's context, and Unauthorized cancels them.
        add("evennia.commands.command:Command.__setattr__", command_runner.set_attribute),
        add("evennia.commands.command:Command.__copy__", command_runner.copy_command),
        # Changes that send no signal.
        wrap(
            "evennia.typeclasses.tags:TagHandler.clear(self, category)",
            cache_observers.noting_clear,
        ),
        wrap("django.db.models.query:QuerySet.update(self)", cache_observers.noting_update),
        wrap("evennia.objects.models:ObjectDB.db_account_id", cache_observers.noting_assignment),
        wrap("evennia.accounts.models:AccountDB.is_superuser", cache_observers.noting_assignment),
        wrap("evennia.accounts.models:AccountDB.from_db()", cache_observers.noting_load),
        # Django has no signal for a rollback, which must leave nothing in a cache.
        wrap(f"{_DATABASE}.commit(self)", ended(committed=True)),
        wrap(f"{_DATABASE}.rollback(self)", ended(committed=False)),
        wrap(f"{_DATABASE}.close(self)", ended(committed=False, whole=False)),
        wrap(f"{_DATABASE}.savepoint_rollback(self, sid)", ended(committed=False, whole=False)),
        # The web admin's tag pages wrote permissions for anyone who could open them.
        wrap(f"{_TAG_PAGES}:TagInline.get_formset(self, request, obj)", tags.vetting_inline),
        wrap(f"{_TAG_PAGES}:TagAdmin.has_change_permission(obj)", tags.sparing_permissions),
        wrap(f"{_TAG_PAGES}:TagAdmin.has_delete_permission(obj)", tags.sparing_permissions),
        wrap(f"{_TAG_PAGES}:TagForm.clean(self)", tags.refusing_permission_type),
        # Cached subjects must not keep flushed objects in memory.
        wrap("evennia.utils.idmapper.models:flush_cache()", cache_observers.releasing_objects),
    ]


def after_init() -> list[Patch]:
    """What imports the game's own command class, and so must wait for `evennia._init()`."""
    from permissions import commands
    from permissions.hooks import spawning

    default = "evennia.commands.default"
    spawner = "evennia.prototypes.spawner"
    return [
        # The default cmdsets look these up each time they are built.
        replace(f"{default}.admin:CmdPerm", commands.CmdPerm),
        replace(f"{default}.account:CmdQuell", commands.CmdQuell),
        replace("evennia:default_cmds.CmdPerm", commands.CmdPerm),
        replace("evennia:default_cmds.CmdQuell", commands.CmdQuell),
        wrap(
            f"{default}.cmdset_character:CharacterCmdSet.at_cmdset_creation(self)", _adding_commands
        ),
        # It read the status from instances, which other processes can't reach.
        replace("evennia.objects.objects:DefaultObject.is_superuser", property(is_superuser)),
        # A name copied to a new character would outlive its revoking from the account.
        wrap(
            "evennia.accounts.accounts:DefaultAccount.create_character(self)",
            permission_handler.copying_only_ranks,
        ),
        # Permissions that arrive on new objects are given by someone.
        wrap(f"{spawner}:spawn(prototypes, caller)", spawning.noting_spawner),
        wrap(f"{spawner}:batch_create_object(objparams)", spawning.vetting_spawn),
        wrap(
            f"{spawner}:batch_update_objects_with_prototype(prototype, objects, caller)",
            spawning.vetting_update,
        ),
        wrap("evennia.prototypes.prototypes:save_prototype(prototype)", spawning.vetting_save),
        wrap("evennia:spawn(prototypes, caller)", spawning.noting_spawner),
        wrap(
            "evennia.objects.manager:ObjectDBManager.copy_object(original_object, new_permissions)",
            spawning.vetting_copy,
        ),
        # A guarded change sees what can't be undone before it starts, and holds messages back.
        wrap("evennia.objects.objects:DefaultObject.delete(self)", noting_delete),
        wrap("evennia.typeclasses.models:TypedObject.swap_typeclass(self)", noting_swap),
        wrap("evennia.server.serversession:ServerSession.data_out(self)", holding_output),
        # What a command leaves for later is still its caller's, and still confined.
        wrap("twisted.internet.base:ReactorBase.callLater(self, delay)", following_delays),
        wrap(
            "evennia.objects.objects:DefaultObject.get_numbered_name(self)",
            overlooking_plurals,
        ),
        # These would swallow an Unauthorized, or show it as a bug.
        wrap("evennia.utils.logger:log_trace", blocked_commands.raising_refusals),
        wrap("evennia.utils.evmenu:CmdGetInput.func(self)", blocked_commands.refusing_plainly),
        wrap("evennia.utils.evmenu:CmdYesNoQuestion.func(self)", blocked_commands.refusing_plainly),
        # Someone blocked from a command is told why.
        wrap("evennia.commands.cmdhandler:_COMMAND_PARSER", blocked_commands.explaining_blocks),
        wrap(
            "evennia.server.sessionhandler:ServerSessionHandler.call_inputfuncs(self, session)",
            command_runner.noting_session,
        ),
        wrap(
            "evennia.server.service:EvenniaServerService.run_init_hooks(self, mode)",
            expiry.starting_sweeps,
        ),
    ]


def in_portal() -> list[Patch]:
    oob = "evennia.server.portal.telnet_oob:TelnetOOB"
    return [
        wrap(f"{oob}.do_gmcp(self, option)", recording("GMCP")),
        wrap(f"{oob}.do_msdp(self, option)", recording("MSDP")),
    ]


def _adding_commands(at_cmdset_creation: Callable[[Any], None]) -> Callable[[Any], None]:
    from permissions.commands import CmdPermGraph, CmdPermGroup, CmdPermPolicy, CmdPermRule

    def wrapper(self: Any) -> None:
        at_cmdset_creation(self)
        self.add([CmdPermGroup, CmdPermGraph, CmdPermPolicy, CmdPermRule])

    return wrapper
