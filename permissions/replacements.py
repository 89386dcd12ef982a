"""Every part of Evennia, Django and Twisted that we replace: by what, why, and why no hook serves.

Each one is a way for a new version of those to stop a game, so a supported hook comes first.
`install.py` connects those. A target reads `module:attribute(parameters that we rely on)`.
"""

from collections.abc import Callable
from typing import Any

from permissions.checking import lockfuncs
from permissions.explaining.plain_evennia import originals
from permissions.hooks import (
    bulk_observers,
    cache_observers,
    cache_resets,
    lock_handler,
    permission_handler,
    shortcuts,
    system_checks,
    telnet_options,
    write_reports,
)
from permissions.hooks.patching import (
    Patch,
    add,
    graft,
    handler_property,
    keep,
    once_after,
    replace,
    wrap,
)
from permissions.running import later, swallowed_refusals
from permissions.running.commands import blocked, called_by_hand, dispatch, opening
from permissions.web.admin import menu, protecting

_SITE = "django.contrib.admin.sites:AdminSite"
_LOCKS = "evennia.locks.lockhandler"
_TYPED = "evennia.typeclasses.models:TypedObject"
_DATABASE = "django.db.backends.base.base:BaseDatabaseWrapper"
_QUERYSET = "django.db.models.query:QuerySet"
_MAPPED = "evennia.utils.idmapper.models:SharedMemoryModel"
_DEFERRED = "twisted.internet.defer:Deferred"
_OBJECT = "evennia.objects.objects:DefaultObject"
_SPAWNER = "evennia.prototypes.spawner"
_DEFAULT = "evennia.commands.default"


def for_starting(finish: Callable[[], None]) -> list[Patch]:
    return [
        # `after_init` must be in place in shells and tests too, and no signal follows `_init`.
        wrap("evennia:_init(portal_mode)", once_after(finish)),
        # The launcher must say why the game can't start. It runs no system check and no plugin.
        wrap("evennia.server.deprecations:check_errors()", system_checks.refusing_to_launch),
    ]


def at_setup() -> list[Patch]:
    """What can be imported while Django loads its apps."""
    noting_rollback = cache_resets.noting_rollback
    return [
        # These change nothing. The doctor compares with them, and a setting may prefer the second.
        keep(f"{_LOCKS}:LockHandler._parse_lockstring(self)", originals),
        keep(f"{_TYPED}.check_permstring(self, permstring)", originals),
        # Locks are compiled, and permissions answered by our evaluator. No setting names these
        # classes, and games subclass them.
        *graft(f"{_LOCKS}:LockHandler", lock_handler.LockHandler, new=("compiled",)),
        *graft(
            "evennia.typeclasses.tags:PermissionHandler",
            permission_handler.PermissionHandler,
            new=("check_entity", "check_object"),
        ),
        # LOCK_FUNC_MODULES puts ours into locks, but a game's own functions import these by name.
        *(
            replace(
                f"evennia.locks.lockfuncs:{name}(accessing_obj, accessed_obj)",
                lockfuncs.FUNCTIONS[name],
            )
            for name in ("perm", "perm_above", "pperm", "pperm_above")
        ),
        # These two have rules of their own, and ask neither handler.
        replace(f"{_LOCKS}:check_perm(obj, permission)", shortcuts.check_perm),
        replace(f"{_TYPED}.check_permstring(self, permstring)", shortcuts.check_permstring),
        # Evennia's lazy_property runs Python on each access: a third of a warm check. The base
        # typeclass settings don't reach a class that extends Evennia's directly.
        *handler_property(f"{_TYPED}.permissions"),
        *handler_property(f"{_TYPED}.locks"),
        # A command called by hand, as Evennia's test helper does, runs in its caller's context.
        # COMMAND_DEFAULT_CLASS is the base of Evennia's commands only, not of a game's.
        add("evennia.commands.command:Command.raw_string", called_by_hand.RawString()),
        add("evennia.commands.command:Command.__copy__", called_by_hand.copy_command),
        # Work that pauses must leave no transaction open. Neither tells anyone of a pause.
        wrap("twisted.internet.defer:_cancellableInlineCallbacks(gen)", later.following_coroutines),
        wrap("evennia.utils.utils:interactive(func)", later.following_dialogs),
        wrap("evennia.utils:interactive(func)", later.following_dialogs),
        # Changes that send no signal, or whose signal would make SQLite's writers fail.
        wrap(f"{_QUERYSET}.update(self)", bulk_observers.noting_update),
        wrap(f"{_QUERYSET}.bulk_create(self, objs)", bulk_observers.noting_bulk_create),
        wrap(f"{_QUERYSET}.delete(self)", bulk_observers.noting_delete),
        wrap("evennia.objects.models:ObjectDB.db_account_id", cache_observers.noting_assignment),
        wrap("evennia.accounts.models:AccountDB.is_superuser", cache_observers.noting_assignment),
        # A rollback must leave nothing in a cache. Django has on_commit, and nothing for these.
        wrap(f"{_DATABASE}.rollback(self)", noting_rollback(whole=True)),
        wrap(f"{_DATABASE}.close(self)", noting_rollback(whole=False)),
        wrap(f"{_DATABASE}.savepoint_rollback(self, sid)", noting_rollback(whole=False)),
        # Evennia's admin pages do anything for anyone who can open them, so ours are registered
        # over them. A game may register its own as late as its URLs, after all hooks.
        # Django has no hook for a page, or an entry of its menu, that stands for no model.
        wrap(f"{_SITE}.get_urls(self)", protecting.registering_again, menu.adding_routes),
        wrap(f"{_SITE}.get_app_list(self, request)", menu.listing_pages),
        # Evennia's front page is a fixed list, in a template that comes before any app's.
        wrap("evennia.web.admin.frontpage:evennia_admin(request)", menu.linking_from_front),
        # Evennia's flush empties our caches too, and so frees the objects. It sends no signal.
        wrap(f"{_MAPPED}.flush_instance_cache()", cache_resets.flushing_all),
        wrap(f"{_MAPPED}.flush_from_cache(self)", cache_resets.flushing_one),
    ]


def after_init() -> list[Patch]:
    """What imports the game's own command class, and so must wait for `evennia._init()`."""
    from permissions import commands
    from permissions.hooks import channels, evennias_listings, nicks, rest_api, spawning

    return [
        # The CMDSET settings name the game's own cmdsets, which extend Evennia's. Those look
        # their commands up by these names each time they are built.
        replace(f"{_DEFAULT}.admin:CmdPerm", commands.CmdPerm),
        replace(f"{_DEFAULT}.account:CmdQuell", commands.CmdQuell),
        replace("evennia:default_cmds.CmdPerm", commands.CmdPerm),
        replace("evennia:default_cmds.CmdQuell", commands.CmdQuell),
        wrap(
            f"{_DEFAULT}.cmdset_character:CharacterCmdSet.at_cmdset_creation(self)",
            _adding_commands,
        ),
        # A channel asks `listen` only on subscribing. Its hook for one receiver, if that says no,
        # stops the message for all the rest. And `channel/unsub` finds only what may be heard.
        wrap(
            "evennia.comms.models:SubscriptionHandler.online(self)", channels.leaving_out_the_lapsed
        ),
        wrap(
            "evennia.accounts.accounts:DefaultAccount.channel_msg(self, message, channel)",
            channels.sparing_the_lapsed,
        ),
        wrap(
            f"{_DEFAULT}.comms:CmdChannel.search_channel(self, channelname, exact, handle_errors)",
            channels.letting_them_unsubscribe,
        ),
        # These list only tags. Games subclass them, so a command of ours would not be used.
        wrap(f"{_DEFAULT}.general:CmdAccess.func(self)", evennias_listings.completing_access),
        *(
            wrap(
                f"{_DEFAULT}.building:CmdExamine.{method}(self)",
                evennias_listings.completing_examine,
            )
            for method in ("format_permissions", "format_account_permissions")
        ),
        # It reads the status from instances, which other processes can't reach, and asks no hook.
        replace(f"{_OBJECT}.is_superuser", property(shortcuts.is_superuser)),
        # A name copied to a new character would outlive its revoking from the account. The hooks
        # and signals come afterwards, when a copied name looks like one that was asked for.
        wrap(
            "evennia.accounts.accounts:DefaultAccount.create_character(self)",
            permission_handler.copying_only_ranks,
        ),
        # Permissions that arrive on new objects are given by someone. The hooks for spawning and
        # copying run when the object is made, and are not told by whom.
        wrap(f"{_SPAWNER}:spawn(prototypes, caller)", spawning.noting_spawner),
        wrap("evennia:spawn(prototypes, caller)", spawning.noting_spawner),
        wrap(f"{_SPAWNER}:batch_create_object(objparams)", spawning.vetting_spawn),
        wrap(
            f"{_SPAWNER}:batch_update_objects_with_prototype(prototype, objects, caller)",
            spawning.vetting_update,
            spawning.updating_whole,
        ),
        wrap("evennia.prototypes.prototypes:save_prototype(prototype)", spawning.vetting_save),
        wrap(
            "evennia.objects.manager:ObjectDBManager.copy_object(original_object, new_permissions)",
            spawning.vetting_copy,
            write_reports.noting_copy,
        ),
        # Nothing is copied from outside a zone. Only a subclass could override this.
        wrap(f"{_DEFAULT}.building:CmdCpAttr.get_attr(self, obj)", write_reports.noting_copy),
        # What a command opens goes by what let the command in. No signal tells of a new cmdset.
        wrap("evennia.commands.cmdsethandler:CmdSetHandler.add(self)", opening.noting_dialogs),
        # A nick left on an NPC must not speak for staff who play it. Nothing stands between the
        # typed line and its nicks but an input function, which the game's own would replace.
        wrap("evennia.typeclasses.attributes:NickHandler.nickreplace(self)", nicks.sifting),
        # The REST API's writes are guarded as commands are. Its views name this class themselves.
        wrap(
            "evennia.web.api.permissions:EvenniaPermission.has_permission(self, request, view)",
            rest_api.entering_requests,
        ),
        # A guarded change must refuse what can't be undone before it starts. Django's signals
        # come after the unpuppeting, and after the swap has wiped what was in memory.
        wrap(f"{_OBJECT}.delete(self)", write_reports.noting_delete),
        wrap(f"{_TYPED}.swap_typeclass(self)", write_reports.noting_swap),
        # It catches what its hooks raise, so a refusal would not stop the command.
        wrap(f"{_OBJECT}.move_to(self)", swallowed_refusals.stopping_moves),
        # Messages wait for a guarded change to succeed, and none calls a refusal a bug.
        # SERVER_SESSION_CLASS is the game's own to set.
        wrap(
            "evennia.server.serversession:ServerSession.data_out(self)",
            write_reports.holding_output,
            swallowed_refusals.dropping_bug_reports,
        ),
        # What a command leaves for later is still its caller's, and still confined. Twisted
        # carries no context variables to a timed call or a callback.
        wrap("twisted.internet.base:ReactorBase.callLater(self, delay)", later.following_delays),
        wrap(f"{_DEFERRED}.addCallbacks(self, callback, errback)", later.following_both_callbacks),
        *(
            wrap(f"{_DEFERRED}.{method}(self)", later.following_callbacks)
            for method in ("addCallback", "addErrback", "addBoth")
        ),
        # Commands run in their caller's context, and Unauthorized cancels them. The handler has
        # no hook round a command, and no setting names it.
        wrap("evennia.commands.cmdhandler:inlineCallbacks", dispatch.dispatching),
        # Someone blocked from a command is told why. COMMAND_PARSER is the game's own to set, and
        # may have been read before we are loaded.
        wrap("evennia.commands.cmdhandler:_COMMAND_PARSER", blocked.explaining_blocks),
        # Evennia 5 does not tell locks which connection asks. An input function could note that
        # for typed lines only, and the game's own of that name would replace it.
        wrap(
            "evennia.server.sessionhandler:ServerSessionHandler.call_inputfuncs(self, session)",
            dispatch.noting_session,
        ),
    ]


def in_portal() -> list[Patch]:
    oob = "evennia.server.portal.telnet_oob:TelnetOOB"
    return [
        # For `client:gmcp` and `client:msdp`. The telnet protocol names this class itself.
        wrap(f"{oob}.do_gmcp(self, option)", telnet_options.recording("GMCP")),
        wrap(f"{oob}.do_msdp(self, option)", telnet_options.recording("MSDP")),
    ]


def _adding_commands(at_cmdset_creation: Callable[[Any], None]) -> Callable[[Any], None]:
    from permissions.commands import (
        CmdPermGraph,
        CmdPermGroup,
        CmdPermit,
        CmdPermPolicy,
        CmdPermRule,
    )

    def wrapper(self: Any) -> None:
        at_cmdset_creation(self)
        self.add([CmdPermit, CmdPermGroup, CmdPermGraph, CmdPermPolicy, CmdPermRule])

    return wrapper
