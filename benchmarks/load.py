"""200 telnet clients knock at a Builders' door while their ranks change. Loopback only."""

import asyncio
import random
import statistics
import time
from dataclasses import dataclass, field

from benchmarks.harness import Bench, duration, table
from tests.support.fresh import INSTALL, PASSWORD, FreshGame

CLIENTS, COMMANDS, PAUSE = 200, 15, 2.0  # each client: that many commands, about that far apart
NOISE = 1.25  # by which a 95th percentile may differ between two runs of one system

SETTINGS = """
MAX_CONNECTION_RATE = 100
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
CMDSET_CHARACTER = "commands.knock.CharacterCmdSet"
"""
KNOCK = """
from evennia import Command, default_cmds

class CmdKnock(Command):
    key = "knock"

    def func(self):
        self.msg(f"<{self.caller.location.access(self.caller, 'enter')}>")

class CharacterCmdSet(default_cmds.CharacterCmdSet):
    def at_cmdset_creation(self):
        super().at_cmdset_creation()
        self.add(CmdKnock)
"""
WORLD = f"""
for n in range({CLIENTS}):
    room = evennia.create_object("evennia.DefaultRoom", "room", locks="enter:perm(Builder)")
    account = evennia.create_account(f"user{{n}}", None, "{PASSWORD}")
    account.db._last_puppet = account.create_character(location=room)[0]
"""


@dataclass
class Client:
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter

    async def ask(self, line: str, until: bytes) -> bytes:
        self.writer.write(line.encode() + b"\r\n")
        return await self.reader.readuntil(until)


@dataclass
class Load:
    port: int
    # For each user: how many changes were made, and the answer. None while one is under way.
    states: dict[int, tuple[int, bool] | None] = field(default_factory=dict)
    latencies: list[float] = field(default_factory=list)
    judged: int = 0
    wrong: int = 0
    changes: int = 0

    async def connect(self, name: str, after: float) -> Client:
        await asyncio.sleep(after)
        client = Client(*await asyncio.open_connection("127.0.0.1", self.port))
        await client.reader.readuntil(b"<username>")
        await client.ask(f"connect {name} {PASSWORD}", b"You become")
        return client

    async def knock(self, user: int, client: Client) -> None:
        pauses = random.Random(user)
        for _ in range(COMMANDS):
            await asyncio.sleep(pauses.uniform(0.1, 2 * PAUSE - 0.1))
            state, start = self.states[user], time.perf_counter()
            reply = await client.ask("knock", b"e>")
            self.latencies.append(time.perf_counter() - start)
            if state and state == self.states[user]:
                self.judged += 1
                self.wrong += reply.endswith(b"<True>") != state[1]

    async def promote(self, owner: Client) -> None:
        users = random.Random(0)
        for _ in range(int(COMMANDS * PAUSE * 8)):
            await asyncio.sleep(0.1)
            user = users.randrange(CLIENTS)
            count, had = self.states[user] or (0, False)
            self.states[user] = None
            await owner.ask(
                f"perm{'/del' * had} *user{user} = Builder", b"removed" if had else b"given"
            )
            self.states[user], self.changes = (count + 1, not had), self.changes + 1

    async def run(self) -> None:
        self.states = dict.fromkeys(range(CLIENTS), (0, False))
        names = [*(f"user{n}" for n in range(CLIENTS)), "owner"]
        async with asyncio.timeout(300):
            *users, owner = await asyncio.gather(
                *(self.connect(n, i * 0.1) for i, n in enumerate(names))
            )
            for client in users:  # its first command builds its cmdsets
                await client.ask("knock", b"e>")
            await asyncio.gather(self.promote(owner), *map(self.knock, range(CLIENTS), users))
        for client in (*users, owner):
            client.writer.close()


def run(bench: Bench) -> None:
    rows: list[list[object]] = []
    slowest = []
    for title, line in (("plain Evennia", ""), ("**ours**", INSTALL)):
        (folder := bench.folder / str(len(rows))).mkdir()
        game = FreshGame(folder)
        game.configure(SETTINGS + line)
        (game.folder / "commands/knock.py").write_text(KNOCK)
        game.set_up()
        with game.shell() as shell:
            shell(WORLD)
        with game.running():
            asyncio.run((load := Load(game.port)).run())
        cuts = statistics.quantiles(load.latencies, n=100)
        bench.target(f"wrong answers under load, {title}", load.wrong, at_most=0)
        slowest.append(cuts[94])
        times = [duration(cuts[n - 1]) for n in (50, 95, 99)]
        rows.append(
            [title, len(load.latencies), load.changes, *times, f"{load.wrong} of {load.judged}"]
        )
    header = ["System", "Commands", "Rank changes", "Median", "95%", "99%", "Wrong answers"]
    table(f"{CLIENTS} telnet clients", header, rows)
    ratio = slowest[1] / slowest[0]
    met = bench.target("the 95th percentile under load", ratio, at_most=NOISE)
    print(f"\nOur 95th percentile is {ratio:.2f}x Evennia's: {met}.")
