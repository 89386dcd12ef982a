"""A game whose roles are set up, with a moderator, a storyteller, a jail and a fair."""

from types import SimpleNamespace

import evennia
from twisted.internet import reactor

from permissions.grants import expiry


def build(game):
    ranks = {"Dev": "Developer", "Adm": "Admin", "Bea": "Builder"}
    people = {
        key.lower(): game.player(key, ranks.get(key, "Player"))
        for key in (*ranks, "Mia", "Sam", "Troll")
    }
    town = SimpleNamespace(**people, game=game, square=game.room, cell=game.place("Cell"))
    town.fair, town.tent = game.place("Fair", "fair"), game.place("Tent", "fair")
    game.thing("out", typeclass=evennia.DefaultExit, location=town.cell, destination=game.room)
    town.barker = game.thing("Barker", typeclass=evennia.DefaultCharacter, location=town.fair)
    town.box = game.thing("box", location=town.fair)
    town.dev("role/setup")
    town.adm("role mia = moderator")
    town.adm("role sam = storyteller in fair")
    town.adm.char.location = town.cell
    town.adm("jail/here")
    town.adm.char.location = game.room
    town.sam.char.location = town.fair
    return town


def is_online(player):
    return player.session.sessid in evennia.SESSION_HANDLER


def log_in(game, player):
    """By Evennia's own steps, and with their last character."""
    player.session = game.connect()
    evennia.SESSION_HANDLER.login(player.session, player.account)
    if is_online(player) and not player.session.puppet:
        player.account.puppet_object(player.session, player.account.db._last_puppet or player.char)
    reactor.runUntilCurrent()
    return player.heard()


def let_time_pass(clock, seconds):
    """As the server's sweep sees it."""
    clock(seconds)
    expiry.sweep()
    reactor.runUntilCurrent()
