"""Subjects made by hand, for the tests of the core. Nothing here needs a database."""

from permissions.core.graph import Graph
from permissions.core.guilds import Guild
from permissions.core.ranks import Ranks
from permissions.core.subject import Account, OwnGrants, Subject
from permissions.core.times import FOREVER

RANKS = Ranks(["Player", "Helper", "Builder", "Admin", "Developer"])


def graph_of(inherits=None, depends=None, provided=(), guilds=None):
    """Each mapping has its names in one string, with spaces."""
    graph, inherits, depends = Graph(RANKS, provided), inherits or {}, depends or {}
    for name, titles in (guilds or {}).items():
        guild = Guild.of(name, titles.split())
        graph.guilds |= dict.fromkeys(guild.names, guild)
    for name in {*inherits, *depends, *graph.guilds}:
        graph.set_edges(name, inherits.get(name, "").split(), depends.get(name, "").split())
    return graph


def held(names):
    """`-boat` is a denial, and `boat@100` ends at 100."""
    grants, denials = {}, {}
    for word in names.split():
        name, _at, end = word.lstrip("-").partition("@")
        (denials if word[0] == "-" else grants)[name] = float(end or FOREVER)
    return OwnGrants(grants, denials)


def subject(account="", own=None, graph=None, **status):
    user = None if account is None else Account(7, held(account), **status)
    return Subject(graph or graph_of(), user, None if own is None else held(own))


class World:
    def __init__(self, provided=(), commands=None):
        self.provided, self.commands = provided, commands or {}

    def provides(self, name):
        return name in self.provided

    def can_run(self, subject, name):
        return self.commands.get(name)

    def quell_keeps(self, name):
        return name == "confined"
