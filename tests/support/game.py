"""A game in this process: real accounts, objects and sessions, with only the Portal left out."""

import itertools
import re
from contextlib import contextmanager

import evennia
from django.apps import apps
from django.conf import settings
from django.db import transaction
from evennia.server.serversession import ServerSession
from evennia.utils import create
from evennia.utils.ansi import parse_ansi
from evennia.utils.idmapper.models import SharedMemoryModel
from twisted.internet import reactor

from tests.support.state import everything

_ids = itertools.count(1)


class Portal:
    """Takes the place of the connection to the Portal, and keeps what each session was sent."""

    def send_MsgServer2Portal(self, session, **kwargs):
        session.sent.append(kwargs)

    def send_AdminServer2Portal(self, session, **kwargs):
        pass


class Player:
    def __init__(self, account, char, session):
        self.account, self.char, self.session = account, char, session

    def heard(self):
        """What the client showed since last asked, with wrapped lines joined again."""
        return " ".join(self.screen().split())

    def screen(self):
        texts = [out["text"][0][0] for out in self.session.sent if "text" in out]
        self.session.sent.clear()
        return "\n".join(parse_ansi(str(text), strip_ansi=True) for text in texts)

    def send(self, line):
        self.session.sent.clear()
        self.session.execute_cmd(line)
        reactor.runUntilCurrent()

    def __call__(self, line):
        self.send(line)
        heard = self.heard()
        assert "Traceback" not in heard, heard
        return heard

    def refused(self, line, cause):
        """It changes nothing, and the reply gives that cause, from `tests.wording.phrases`."""
        before = everything()
        heard = self(line)
        assert re.search(cause, heard), f"{line}: {heard}"
        assert everything() == before, line
        return heard


class Game:
    def __init__(self):
        evennia.EVENNIA_SERVER_SERVICE.amp_protocol = Portal()
        self.room = create.create_object(settings.BASE_ROOM_TYPECLASS, "Limbo", nohome=True)
        settings.DEFAULT_HOME = settings.START_LOCATION = self.room.dbref

    def account(self, *names, key=None, superuser=False):
        return create.create_account(
            key or f"user{next(_ids)}",
            None,
            None,
            permissions=list(names) or ["Player"],
            is_superuser=superuser,
        )

    def thing(self, key="thing", *names, typeclass=None, **kwargs):
        kwargs.setdefault("location", self.room)
        return create.create_object(typeclass, key, permissions=list(names), **kwargs)

    def place(self, key, zone=None):
        tags = [(zone, "zone")] if zone else None
        return create.create_object(settings.BASE_ROOM_TYPECLASS, key, tags=tags)

    def puppet(self, account, *names, key=None):
        char = self.thing(key or f"Char{next(_ids)}", *names, typeclass=evennia.DefaultCharacter)
        char.account = account
        return char

    def connect(self, protocol="telnet"):
        session = ServerSession()
        session.init_session(protocol, ("127.0.0.1", next(_ids)), evennia.SESSION_HANDLER)
        session.sessid, session.sent = next(_ids), []
        session.protocol_flags["SCREENHEIGHT"] = {0: 120}
        evennia.SESSION_HANDLER[session.sessid] = session
        session.at_sync()
        return session

    def player(self, key, *names, superuser=False, own=("Player",)):
        """An account named `key`, logged in and playing a character of that name."""
        account = self.account(*names, key=key.lower(), superuser=superuser)
        char, errors = account.create_character(key=key, permissions=list(own))
        assert not errors
        session = self.connect()
        session.at_login(account)
        account.puppet_object(session, char)
        session.sent.clear()
        return Player(account, char, session)


def forget_instances():
    """Evennia's identity map outlives a test's transaction."""
    from evennia.prototypes.prototypes import DB_PROTOTYPE_CACHE

    if apps.is_installed("permissions"):  # some tests play beside plain Evennia
        from permissions.checking.subjects import borrowed
        from permissions.storage import usage

        for remembered in (borrowed, usage._latest, usage._stored):
            remembered.clear()
    dict.clear(evennia.SESSION_HANDLER)
    DB_PROTOTYPE_CACHE.clear()
    pending = [SharedMemoryModel]
    for model in pending:
        pending += model.__subclasses__()
        getattr(getattr(model, "__dbclass__", None), "__instance_cache__", {}).clear()


@contextmanager
def scratch_game():
    """A game that is gone again afterwards, for each example of a property test."""
    with transaction.atomic():
        try:
            yield Game()
        finally:
            transaction.set_rollback(True)
            forget_instances()
