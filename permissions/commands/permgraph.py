"""`permgraph`."""

from collections.abc import Iterator

from permissions.audit.directory import current_graph
from permissions.audit.typos import Typos
from permissions.checking.labels import get_label, labelled, locale_in_use
from permissions.commands.base import PERM_LOCK, PermissionCommand
from permissions.commands.trying import TryingCommand
from permissions.config import display, valid_name
from permissions.core.graph import Graph
from permissions.core.text import MOST_LINES, _, section
from permissions.grants import edges, labels
from permissions.running.actions import Outcome

_DEEPEST = 12


class CmdPermGraph(TryingCommand):
    """
    see which permissions bring or need others

      permgraph              all that do
      permgraph forge:use    what it brings and needs, and what brings it
      permgraph *dora        the same for her account
      permgraph/label forge:use = Use the forge; For trained smiths.
      permgraph/label forge:use/fr = Utiliser la forge

    Players read a permission's label beside it. An empty label removes it.
    """

    key = "permgraph"
    _help_topic = "permgraph"
    locks = PERM_LOCK
    _looking = ("",)
    _routes = ("", "inherit/del", "inherit", "depend", "depend/del", "label")

    def _do_plain(self) -> None:
        graph = current_graph()
        if self.rhs is not None:
            raise self._usage("permgraph/inherit <rank or group> = <permissions>")
        if not self.args:
            lines = [
                f"{display(name)} {arrow} {', '.join(map(display, targets))}"
                for arrow, table in ((">", graph.inherits), (_("needs"), graph.depends))
                for name, targets in sorted(table.items())
            ]
            self._say(
                *section(_("The graph:"), lines)
                or [_("No permission brings or needs another yet.")]
            )
            return
        name = valid_name(self.args)
        label = get_label(name)
        self._say(
            _node(graph, name),
            *_tree(graph, name, "", {name}),
            *([label.description] if label and label.description else []),
            *section(_("Comes with:"), _sources(graph.inherits, name)),
            *section(_("Needed by:"), _sources(graph.depends, name)),
            *Typos([name], self.caller).notes(),
        )

    def _do_inherit(self) -> Outcome:
        return edges.inherit(self._actor, valid_name(self.lhs), self._tail(stores_names=True))

    def _do_inherit_del(self) -> Outcome:
        return edges.uninherit(self._actor, valid_name(self.lhs), self._tail(stores_names=False))

    def _do_depend(self) -> Outcome:
        return edges.depend(self._actor, valid_name(self.lhs), self._tail(stores_names=True))

    def _do_depend_del(self) -> Outcome:
        return edges.undepend(self._actor, valid_name(self.lhs), self._tail(stores_names=False))

    def _do_label(self) -> Outcome:
        name, locale = split_locale(self.lhs)
        return change_label(self, valid_name(name), locale)


def split_locale(text: str) -> tuple[str, str]:
    """`smiths/fr`. A name that has a slash of its own ends in one: `a/b/`."""
    name, slash, locale = text.rpartition("/")
    return (name, locale) if slash else (text, "")


def change_label(command: PermissionCommand, name: str, locale: str) -> Outcome:
    if command.rhs is None:
        raise command._usage(
            f"{command.key}/label <permission>[/<language>] = <label>[; <description>]"
        )
    text, semicolon, description = command.rhs.partition(";")
    locale = locale.strip() or locale_in_use(name)
    return labels.set_label(command._actor, name, text, description if semicolon else None, locale)


def _node(graph: Graph, name: str) -> str:
    marks = [_("decided by the game's code")] if name in graph.provided else []
    marks += [_("needs {name}").format(name=display(n)) for n in graph.depends.get(name, ())]
    return labelled(name) + (f" [{', '.join(marks)}]" if marks else "")


def _tree(graph: Graph, name: str, indent: str, drawn: set[str]) -> Iterator[str]:
    children = list(graph.inherits.get(name, ()))
    if name in graph.ranks.levels:
        lower = [n for level, n in graph.ranks.names.items() if level < graph.ranks.levels[name]]
        children += lower[-1:]
    for child in children[:MOST_LINES]:
        last = child == children[-1]
        cut = child in drawn or len(indent) >= 3 * _DEEPEST or len(drawn) > MOST_LINES
        more = " ..." if cut and child in graph.inherits else ""
        yield f"{indent}{'`' if last else '+'}- {_node(graph, child)}{more}"
        if not cut:
            drawn.add(child)
            yield from _tree(graph, child, indent + ("   " if last else ":  "), drawn)


def _sources(table: dict[str, tuple[str, ...]], name: str) -> list[str]:
    return [display(source) for source, targets in sorted(table.items()) if name in targets]
