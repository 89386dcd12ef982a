"""Start and stop the example game: `python -m game run [--port N]`, `python -m game stop`."""

import argparse
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

from game import private

GAME = Path(__file__).resolve().parent
PORT_OFFSETS = (0, 1, 2, 5, 6)  # as in settings.py
_EVENNIA = ("-c", "from evennia.server.evennia_launcher import main; main()")
_TO_TRY = """Connect as admin, and try:

  look                             the square says where to go
  perm/why Tommy = staff door      why a lock refuses him
  perm *tommy = Builder for 1h     then ask again
  perm/undo                        take that back
  role dora = moderator            appoint a moderator
  staff                            who has which powers, and who uses them
  help permissions                 all else that you can do

The manual starts at docs/index.md."""


def python(*args: str) -> None:
    """Run Python in the game's folder, quietly unless it fails."""
    # Evennia starts `twistd` by name, and that is installed beside this Python.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    env = {**os.environ, "PATH": path, "DJANGO_SETTINGS_MODULE": "server.conf.settings"}
    env["PYTHONPATH"] = os.pathsep.join(filter(None, [str(GAME.parent), env.get("PYTHONPATH")]))
    try:
        done = subprocess.run(
            [sys.executable, *args],
            cwd=GAME,
            env=env,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=300,
        )
    except subprocess.TimeoutExpired:
        sys.exit(f"The game does not answer. See the logs in {GAME / 'server' / 'logs'}.")
    if done.returncode:
        sys.exit(done.stdout + done.stderr)


def listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def is_running() -> bool:
    """Whether the game on our ports is this one. Windows has no pid file to tell by."""
    ours = os.name == "nt" or (GAME / "server" / "portal.pid").exists()
    return ours and listening(private.load()["port"] + PORT_OFFSETS[-1])


def wait_for(*ports: int) -> None:
    deadline = time.monotonic() + 120
    while not all(map(listening, ports)):
        if time.monotonic() > deadline:
            sys.exit(f"The game did not start. See the logs in {GAME / 'server' / 'logs'}.")
        time.sleep(0.2)


def start(port: int) -> None:
    *public, server, portal = (port + step for step in PORT_OFFSETS)
    python(*_EVENNIA, "start")
    wait_for(portal)
    if not listening(server):  # Evennia gives its Portal ten seconds, and then starts no Server
        python(*_EVENNIA, "start")
    wait_for(server, *public)


def run(port: int | None) -> None:
    stored = private.load()
    if not is_running():
        port = port or stored["port"]
        if taken := [port + step for step in PORT_OFFSETS if listening(port + step)]:
            sys.exit(f"Port {taken[0]} is in use. Choose others with: make run PORT={port + 100}")
        private.save(stored := {**stored, "port": port})
        (GAME / "server" / "logs").mkdir(exist_ok=True)
        print("Preparing the database and the world ...", flush=True)
        python("-m", "game.world.build")
    elif port not in (None, stored["port"]):
        sys.exit(f"The game is running on port {stored['port']}. Stop it first: make stop")
    start(port := stored["port"])
    print(f"\nThe game is running.\n\n  telnet 127.0.0.1 {port}\n  http://127.0.0.1:{port + 1}\n")
    for name, (rank, note) in private.ACCOUNTS.items():
        print(f"  connect {name:<9} {stored['passwords'][name]}   {rank:<9} {note}".rstrip())
    print(f"\n{_TO_TRY}")
    print("\nStop it with `make stop`, or `python -m game stop`.")


def stop() -> None:
    if private.PATH.exists() and is_running():
        python(*_EVENNIA, "stop")
        print("The game has stopped.")
    else:
        print("The game is not running.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m game", description=__doc__)
    parser.add_argument("action", choices=("run", "stop"))
    parser.add_argument("--port", type=int, help="for telnet; the next six are used too")
    options = parser.parse_args()
    if options.action == "run":
        run(options.port)
    else:
        stop()
