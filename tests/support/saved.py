"""A game's command that Evennia pickles, as it does for a persistent delay, menu or editor."""

import evennia

import permissions


class CmdLater(evennia.Command):
    key = "later"
    locks = "cmd:perm(Player) or graph() or entity(read) or constraint(view) or pperm(Admin)"

    def func(self):
        self.seen = permissions.Context.current()

    def finish(self):
        return f"finished {self.args}"
