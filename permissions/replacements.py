"""Every part of Evennia, Django and Twisted that we replace: by what, why, and why no hook serves.

Each one is a way for a new version of those to break something, so a supported hook comes first.
`install.py` connects those. A target reads `module:attribute(parameters that we rely on)`.
A module's function is replaced under every name that it has been imported by, so list it once.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

from permissions.checking import lockfuncs, providers
from permissions.doctor.plain_evennia import originals
from permissions.grants import evennias_listings
from permissions.groups import channels
from permissions.hooks import (
    bulk_observers,
    cache_observers,
    cache_resets,
    lock_handler,
    permission_handler,
    system_checks,
    write_reports,
)
from permissions.hooks.patching import (
    Part,
    Patch,
    add,
    decorate,
    graft,
    handler_property,
    keep,
    replace,
    wrap,
    wrap_private,
)
from permissions.moderation import bans, jail
from permissions.protection import guests, nicks, npcs
from permissions.running import later, swallowed_refusals, taking_back
from permissions.running.commands import blocked, called_by_hand, dispatch, opening
from permissions.running.steps import Function
from permissions.running.web_requests import entering_rest_requests
from permissions.storage import aliases, outages
from permissions.web.admin import protecting, routes

_SITE = "django.contrib.admin.sites:AdminSite"
_LOCKS = "evennia.locks.lockhandler"
_TYPED = "evennia.typeclasses.models:TypedObject"
_DATABASE = "django.db.backends.base.base:BaseDatabaseWrapper"
_ROUTER = "django.db.utils:ConnectionRouter"
_QUERYSET = "django.db.models.query:QuerySet"
_MAPPED = "evennia.utils.idmapper.models:SharedMemoryModel"
_DEFERRED = "twisted.internet.defer:Deferred"
_OBJECT = "evennia.objects.objects:DefaultObject"
_SPAWNER = "evennia.prototypes.spawner"
_DEFAULT = "evennia.commands.default"
_ACCOUNT = "evennia.accounts.accounts:DefaultAccount"
_HANDLER = "evennia.commands.cmdhandler"
_SESSION = "evennia.server.serversession:ServerSession"
_SESSIONS = "evennia.server.sessionhandler:ServerSessionHandler"


def for_starting(finishing: Function) -> list[Patch]:
    return [
        # `after_init` must be in place in shells and tests too, and no signal follows `_init`.
        wrap("evennia:_init(portal_mode)", finishing),
        # The launcher must say why the game can't start. It runs no system check and no plugin.
        wrap("evennia.server.deprecations:check_errors()", system_checks.refusing_to_launch),
    ]


def at_setup() -> Iterator[Part]:
    """What can be imported while Django loads its apps."""
    yield Part("Answering checks", _answering())
    yield Part("Keeping the caches true", _noticing_changes())
    yield Part("Running a command as its caller", _running_at_setup())
    # Evennia's admin pages do anything for anyone who can open them, so ours are registered over
    # them. A game may register its own as late as its URLs, after all hooks. And Django has no
    # hook for a page that stands for no model.
    addresses = wrap(f"{_SITE}.get_urls(self)", protecting.registering_again, routes.adding_routes)
    yield Part("Guarding the admin", [addresses])
    # Evennia's front page is a fixed list, in a template that comes before any app's.
    front = wrap("evennia.web.admin.frontpage:evennia_admin(request)", routes.linking_from_front)
    entries = wrap(f"{_SITE}.get_app_list(self, request)", routes.listing_pages)
    yield Part("The admin's menu", [front, entries], is_essential=False)
    # Evennia's lazy_property runs Python on each access: a third of a warm check. The base
    # typeclass settings don't reach a class that extends Evennia's directly.
    handlers = handler_property(f"{_TYPED}.permissions") + handler_property(f"{_TYPED}.locks")
    yield Part("Faster access to the handlers", handlers, is_essential=False)


def after_init() -> Iterator[Part]:
    """What imports the game's own command class, and so must wait for `evennia._init()`."""
    from permissions.commands import lock, verbs

    yield Part("Our commands", _commands())
    yield Part("Running a command as its caller", _running())
    yield Part("Rank protects", _protection())
    yield Part("Jails and bans", _moderation())
    yield Part("Keeping channels to their members", _channels())
    # These list only tags. Games subclass them, so a command of ours would not be used.
    examine, completing = f"{_DEFAULT}.building:CmdExamine", evennias_listings.completing_examine
    listings = [
        wrap(f"{_DEFAULT}.general:CmdAccess.func(self)", evennias_listings.completing_access),
        wrap(f"{examine}.format_permissions(self)", completing),
        wrap(f"{examine}.format_account_permissions(self)", completing),
    ]
    yield Part("Timed grants in access and examine", listings, is_essential=False)
    # Games subclass this one too.
    switches = wrap(f"{_DEFAULT}.building:CmdLock.func(self)", lock.adding_switches)
    helping = add(f"{_DEFAULT}.building:CmdLock.get_help", lock.adding_help)
    yield Part("lock/try and lock/undo", [switches, helping], is_essential=False)
    # COMMAND_PARSER is the game's own to set, and may have been read before we are loaded.
    parser = f"{_HANDLER}:_COMMAND_PARSER"
    explaining = wrap_private(parser, blocked.explaining_blocks)
    yield Part("Saying why a command is denied", [explaining], is_essential=False)
    # In a cmdset, a verb would cost each player's line, and could hide a game's own command.
    yield Part("The plain verbs", [wrap_private(parser, verbs.adding_verbs)], is_essential=False)


def for_rest_api() -> Iterator[Part]:
    """Its writes are guarded as commands are. Its views name this class themselves."""
    target = "evennia.web.api.permissions:EvenniaPermission.has_permission(self, request, view)"
    # REST_FRAMEWORK is the game's own to set, and each view may name its own ways to log in.
    anyone = "rest_framework.views:APIView.perform_authentication(self, request)"
    patches = [wrap(target, entering_rest_requests), wrap(anyone, bans.refusing_rest_requests)]
    yield Part("Guarding the REST API", patches)


def in_portal() -> Iterator[Part]:
    """The telnet protocol names this class itself."""
    oob, noting = "evennia.server.portal.telnet_oob:TelnetOOB", providers.noting_telnet_option
    options = [
        wrap(f"{oob}.do_gmcp(self, option)", partial(noting, "GMCP")),
        wrap(f"{oob}.do_msdp(self, option)", partial(noting, "MSDP")),
    ]
    yield Part("client:gmcp and client:msdp", options, is_essential=False)


def _answering() -> list[Patch]:
    handler, added = permission_handler.PermissionHandler, ("check_entity", "check_object")
    return [
        # These change nothing. The doctor compares with them, and a setting may prefer the second.
        keep(f"{_LOCKS}:LockHandler._parse_lockstring(self)", originals),
        keep(f"{_TYPED}.check_permstring(self, permstring)", originals),
        # Locks are compiled, and permissions answered by our evaluator. No setting names these
        # classes, and games subclass them.
        *graft(f"{_LOCKS}:LockHandler", lock_handler.LockHandler, new=("compiled",)),
        *graft("evennia.typeclasses.tags:PermissionHandler", handler, new=added),
        # LOCK_FUNC_MODULES puts ours into locks, but a game's own functions import these by name.
        *(
            replace(f"evennia.locks.lockfuncs:{f.__name__}(accessing_obj, accessed_obj)", f)
            for f in (lockfuncs.perm, lockfuncs.perm_above, lockfuncs.pperm, lockfuncs.pperm_above)
        ),
        # These two have rules of their own, and ask neither handler.
        replace(f"{_LOCKS}:check_perm(obj, permission)", permission_handler.check_perm),
        replace(
            f"{_TYPED}.check_permstring(self, permstring)", permission_handler.check_permstring
        ),
    ]


def _noticing_changes() -> list[Patch]:
    noting_rollback = cache_resets.noting_rollback
    return [
        # Changes that send no signal, or whose signal would make SQLite's writers fail.
        wrap(f"{_QUERYSET}.update(self)", bulk_observers.noting_update),
        wrap(f"{_QUERYSET}.bulk_create(self, objs)", bulk_observers.noting_bulk_create),
        wrap(f"{_QUERYSET}.delete(self)", bulk_observers.noting_delete),
        Patch("evennia.objects.models:ObjectDB.db_account_id", cache_observers.noting_assignment),
        Patch("evennia.accounts.models:AccountDB.is_superuser", cache_observers.noting_assignment),
        # A rollback must leave nothing in a cache. Django has on_commit, and nothing for these.
        wrap(f"{_DATABASE}.rollback(self)", partial(noting_rollback, whole=True)),
        wrap(f"{_DATABASE}.close(self)", noting_rollback),
        wrap(f"{_DATABASE}.savepoint_rollback(self, sid)", noting_rollback),
        # No check reads from a replica. The routers may have been loaded before we could add one.
        wrap(f"{_ROUTER}.db_for_read(self, model)", aliases.avoiding_replicas),
        # Django replaces a lost connection only between web requests, and a command is none.
        decorate(f"{_DATABASE}.close_if_health_check_failed(self)", outages.reconnecting),
        # Evennia's flush empties our caches too, and so frees the objects. It sends no signal.
        Patch(f"{_MAPPED}.flush_instance_cache()", cache_resets.flushing_all),
        wrap(f"{_MAPPED}.flush_from_cache(self)", cache_resets.flushing_one),
    ]


def _running_at_setup() -> list[Patch]:
    return [
        # A command called by hand, as Evennia's test helper does, runs in its caller's context.
        # COMMAND_DEFAULT_CLASS is the base of Evennia's commands only, not of a game's.
        add("evennia.commands.command:Command.raw_string", called_by_hand.RawString()),
        add("evennia.commands.command:Command.__copy__", called_by_hand.copy_command),
        # Work that pauses must leave no transaction open. Neither tells anyone of a pause.
        wrap_private(
            "twisted.internet.defer:_cancellableInlineCallbacks(gen)", later.following_coroutines
        ),
        wrap("evennia.utils.utils:interactive(func)", later.following_dialogs),
    ]


def _running() -> list[Patch]:
    inputs = (guests.checking_before_input, dispatch.noting_session)
    adding = "evennia.commands.cmdsethandler:CmdSetHandler.add(self)"
    tickers = "evennia.scripts.tickerhandler:TickerHandler"
    return [
        # The handler has no hook round a command, and no setting names it.
        wrap_private(f"{_HANDLER}:inlineCallbacks", dispatch.dispatching),
        # What a command opens goes by what let the command in. No signal tells of a new cmdset.
        wrap(adding, taking_back.noting_cmdset, opening.noting_dialogs),
        # What a refused change started is stopped. No signal tells of a task, ticker or loop.
        wrap("evennia.scripts.taskhandler:TaskHandler.add(self)", taking_back.noting_task),
        wrap(f"{tickers}.add(self)", taking_back.noting_tickers),
        wrap(f"{tickers}.remove(self)", taking_back.noting_tickers),
        wrap("twisted.internet.task:LoopingCall.start(self)", taking_back.noting_loop),
        # It catches what its hooks raise, so a refusal would not stop the command.
        wrap(f"{_OBJECT}.move_to(self)", swallowed_refusals.stopping_moves),
        # Messages wait for a guarded change to succeed, and none calls a refusal a bug.
        # SERVER_SESSION_CLASS is the game's own to set.
        decorate(f"{_SESSION}.data_out(self)", write_reports.holding_output),
        # What a command leaves for later is still its caller's, and still guarded. Twisted
        # carries no context variables to a timed call or a callback.
        wrap("twisted.internet.base:ReactorBase.callLater(self, delay)", later.following_delays),
        wrap(f"{_DEFERRED}.addCallbacks(self, callback, errback)", later.following_both_callbacks),
        decorate(f"{_DEFERRED}.addCallback(self)", later.following_callbacks),
        decorate(f"{_DEFERRED}.addErrback(self)", later.following_callbacks),
        decorate(f"{_DEFERRED}.addBoth(self)", later.following_callbacks),
        # Before 6.1, locks are not told which connection asks. An input function could note that
        # for typed lines only, and the game's own of that name would replace it.
        # Nor does anything else come before a line is parsed with the permissions of an NPC.
        wrap(f"{_SESSIONS}.call_inputfuncs(self, session)", *inputs),
    ]


def _commands() -> list[Patch]:
    """The CMDSET settings name the game's own cmdsets, which extend Evennia's."""
    from permissions import commands

    def adding_ours(at_cmdset_creation: Function, self: Any) -> None:
        at_cmdset_creation(self)
        ours = [getattr(commands, name) for name in commands.__all__]
        self.add([each for each in ours if each not in (commands.CmdPerm, commands.CmdQuell)])

    return [
        # Evennia's cmdsets look these up by name each time they are built.
        replace(f"{_DEFAULT}.admin:CmdPerm", commands.CmdPerm),
        replace(f"{_DEFAULT}.account:CmdQuell", commands.CmdQuell),
        replace("evennia:default_cmds.CmdPerm", commands.CmdPerm),
        replace("evennia:default_cmds.CmdQuell", commands.CmdQuell),
        wrap(f"{_DEFAULT}.cmdset_character:CharacterCmdSet.at_cmdset_creation(self)", adding_ours),
    ]


def _protection() -> list[Patch]:
    from permissions.protection import spawning

    update = f"{_SPAWNER}:batch_update_objects_with_prototype(prototype, objects, caller)"
    copy = "evennia.objects.manager:ObjectDBManager.copy_object(original_object, new_permissions)"
    return [
        # It reads the status from instances, which other processes can't reach, and asks no hook.
        replace(f"{_OBJECT}.is_superuser", property(permission_handler.is_superuser)),
        # A name copied to a new character would outlive its revoking from the account. The hooks
        # and signals come afterwards, when a copied name looks like one that was asked for.
        wrap(f"{_ACCOUNT}.create_character(self)", spawning.copying_only_ranks),
        # An NPC joins its maker's characters. No hook is told that it comes from building.
        Patch("evennia.objects.objects:DefaultCharacter.create(account, caller)", npcs.noting_npcs),
        # Permissions that arrive on new objects are given by someone. The hooks for spawning and
        # copying run when the object is made, and are not told by whom.
        wrap(f"{_SPAWNER}:spawn(prototypes, caller)", spawning.noting_spawner),
        wrap(f"{_SPAWNER}:batch_create_object(objparams)", spawning.vetting_spawn),
        wrap(update, spawning.vetting_update),
        wrap("evennia.prototypes.prototypes:save_prototype(prototype)", spawning.vetting_save),
        wrap(copy, spawning.copying_whole, write_reports.noting_copy),
        # Nothing is copied from outside a zone. Only a subclass could override this.
        wrap(f"{_DEFAULT}.building:CmdCpAttr.get_attr(self, obj)", write_reports.noting_copy),
        # A guard must refuse what can't be undone before it starts. Django's signals come after
        # the unpuppeting, and after the swap has wiped what was in memory.
        wrap(f"{_OBJECT}.delete(self)", write_reports.noting_delete),
        wrap("evennia.scripts.scripts:ScriptBase.delete(self)", write_reports.noting_delete),
        wrap(f"{_TYPED}.swap_typeclass(self)", write_reports.noting_swap),
        # A save that fails early sends no signal, and leaves the new value on the live object.
        wrap(f"{_MAPPED}.save(self)", write_reports.noting_save),
        # A nick left on an NPC must not speak for staff who play it. Nothing stands between the
        # typed line and its nicks but an input function, which the game's own would replace.
        wrap("evennia.typeclasses.attributes:NickHandler.nickreplace(self)", nicks.sifting),
    ]


def _moderation() -> list[Patch]:
    return [
        # Of the hooks of a login, none can refuse it.
        wrap(f"{_SESSIONS}.login(self, session, account)", bans.refusing_logins),
        # `at_pre_move` is the game's to override, and a move may skip it.
        wrap(f"{_OBJECT}.move_to(self)", jail.refusing_moves),
        # Its hook comes before the room is emptied, and none after.
        wrap(f"{_OBJECT}.delete(self)", jail.letting_out),
    ]


def _channels() -> list[Patch]:
    """A channel asks `listen` only on subscribing."""
    search = f"{_DEFAULT}.comms:CmdChannel.search_channel(self, channelname, exact, handle_errors)"
    return [
        # Its hook for one receiver, if that says no, stops the message for all the rest.
        wrap("evennia.comms.models:SubscriptionHandler.online(self)", channels.without_the_lapsed),
        decorate(f"{_ACCOUNT}.channel_msg(self, message, channel)", channels.sparing_the_lapsed),
        # `channel/unsub` finds only what may be heard.
        wrap(search, channels.letting_them_unsubscribe),
    ]
