"""Migrate, and build the world if it is not there yet."""

import time

import django
import evennia
from django.core.management import call_command
from django.db import transaction

from game import private


def build() -> None:
    from evennia.server import initial_setup

    from game.world import harbour, houses, smithy, staff, town

    passwords = private.load()["passwords"]
    owner, *others = private.ACCOUNTS
    superuser = evennia.AccountDB.objects.create_superuser(owner, "", passwords[owner])
    initial_setup.create_objects()
    square = town.build()
    accounts = {
        name: town.settle(name, private.ACCOUNTS[name][0], passwords[name]) for name in others
    }
    smithy.build(square, leader=accounts["wayland"])
    town.pin_up_timetable(square, author=accounts["tommy"])
    houses.build(square, householder=accounts["tommy"])
    staff.build(
        square, owner=evennia.AccountDB.objects.get(pk=superuser.pk), moderator=accounts["mia"]
    )
    harbour.build(square, docker=accounts["dora"], builder=accounts["hal"])
    # Evennia would otherwise do the first steps at its first start, and then restart.
    evennia.ServerConfig.objects.conf("server_epoch", time.time())
    evennia.ServerConfig.objects.conf("last_initial_setup_step", "done")


if __name__ == "__main__":
    django.setup()
    call_command("migrate", verbosity=0)
    evennia._init()
    if not evennia.AccountDB.objects.exists():
        with transaction.atomic():
            build()
