import gc
import json
import time
from datetime import UTC, datetime
from pathlib import Path

import evennia
import pytest
from django.utils import timezone
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]


def pytest_sessionstart(session):
    from pytest_django.plugin import blocking_manager_key

    with session.config.stash[blocking_manager_key].unblock():
        evennia._init()


def pytest_collection_modifyitems(items):
    """The slow ones first, so that no worker is left with one at the end."""
    items.sort(key=lambda item: not item.get_closest_marker("server"))


def pytest_collection_finish():
    """So that no garbage collection walks all of Django, Evennia and the tests again."""
    gc.freeze()


@pytest.fixture
def game(db):
    from permissions.storage.cache import broadcast
    from permissions.storage.snapshot import providers
    from tests.support.game import Game, forget_instances

    built_in = dict(providers)
    yield Game()
    forget_instances()
    providers.clear()
    providers.update(built_in)
    broadcast(["*"])


@pytest.fixture
def staffed(game):
    from tests.support import staffed

    return staffed.build(game)


@pytest.fixture
def clock(monkeypatch):
    """Time stands still, for the log too. `clock(seconds)` moves it on."""
    now = [time.time()]
    monkeypatch.setattr(time, "time", lambda: now[0])
    monkeypatch.setattr(timezone, "now", lambda: datetime.fromtimestamp(now[0], UTC))

    def advance(seconds):
        now[0] += seconds

    return advance


@pytest.fixture
def logged(monkeypatch):
    """What was written to the server's log."""
    from permissions.checking import locks

    locks.unreadable.cache_clear()  # each is logged once, perhaps in an earlier test
    lines = []
    for name in ("log_err", "log_trace"):
        monkeypatch.setattr(evennia.logger, name, lambda text="", **kwargs: lines.append(str(text)))
    return lines


@pytest.fixture
def shared_lockstrings():
    path = ROOT.parent / "shared" / "cases" / "lockstrings.json"
    if not path.exists():
        pytest.skip("the corpus of other games' lock strings is not beside this checkout")
    return [case["lock"] for case in json.loads(path.read_text(encoding="utf-8"))]


@pytest.fixture
def security_log(monkeypatch):
    """Our lines in Evennia's security log."""
    lines = []

    def note(line):
        if line.startswith("Permissions: "):
            lines.append(line)

    monkeypatch.setattr(evennia.logger, "log_sec", note)
    return lines
