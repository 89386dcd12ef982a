"""`help permissions`, and the parts of a command's help that only some readers can use.

A command's docstring has what all who may run it can use. To add a part, add a row to `_PARTS`.
"""

from collections.abc import Callable, Iterable
from typing import Any

from evennia.help.filehelp import FILE_HELP_ENTRIES, FileHelpEntry

from permissions.audit.holdings import possessions_of
from permissions.checking import language
from permissions.checking.givers import giver
from permissions.checking.spoken import is_rank, is_role
from permissions.core.names import GROUP, SPEAK
from permissions.core.sanctions import BAN, JAIL, SANCTIONS, WARN

# The help topic, the job of those who read the part, and its text.
_PARTS = (
    ("permissions", "anyone", """\
See your permissions   permit
Get through a door     permit/why green door          permit/ask approved
Answer an offer        permit/accept house:tommy      or permit/decline
Join or leave a guild  permgroup/join smiths          or /apply, /leave
"""),
    ("permissions", "decider", """\
Answer requests        permit/requests                help permit
"""),
    ("permissions", "moderator", """\
Mute someone           mute Tommy for 1h because spam          help moderation
"""),
    ("permissions", "role holder", """\
Use your role          role                                    help role
"""),
    ("permissions", "key holder", """\
Give out a key         permit Ada = house:tommy for 3d         permit/del
"""),
    ("permissions", "officer", """\
Run a guild            permgroup/invite smiths = Ada  /promote /demote /remove
"""),
    ("permissions", "zone builder", """\
Build in your zone     go there, and type: help building       permit says where
"""),
    ("permissions", "staff", """\
What have they? Why?   perm Ann        perm/why Ann = red door/traverse
Who has it? For what?  perm/who forge:use             perm/where forge:use
Take a change back     perm/undo                      all changes: perm/log
"""),
    ("permissions", "builder", """\
Try or undo a lock     lock/try door = traverse:perm(smith)      lock/undo
"""),
    ("permissions", "admin", """\
Give a rank            perm *ann = Builder            perm/del takes it
Try out a builder      perm *ann = Builder in orchard for 7d
Lend or deny a command perm *ann = command:find until Friday   or perm/deny
Review, or dismiss     staff        perm/clear/staff *ann      help staff
Found a guild          permgroup/create smiths        then permgroup/titles
Appoint its leader     perm *wayland = grant:group:smiths
"""),
    ("permissions", "appointer", """\
Appoint a moderator    role mia = moderator           help role
"""),
    ("permissions", "rank editor", """\
Give a rank a command  permgraph/inherit Helper = command:boot
"""),
    ("permissions", "developer", """\
Set up staff roles     role/setup                     which lets Admins use perm
Appoint a key holder   perm *tommy = house:tommy, grant:house:tommy
Make one need another  permgraph/depend forge:use = forge:lit
Open up many things    permpolicy by zone or tag, permrule by description
"""),
    ("permissions", "anyone", """
Each command has its own help, as in: help permit
"""),
    ("permit", "moderator", """
Muting:
  permit/mute Tommy for 1h because spam    each verb of help moderation works so
  permit/who muted                         who is, and for how long
  permit/log muted                         who muted whom, and why
"""),
    ("moderation", "warner", """\
  warn Tommy because spam                  unwarn Tommy
"""),
    ("moderation", "moderator", """\
  mute Tommy, Ann for 1h because spam      unmute Tommy
  mute Tommy for 30m more                  or: until Friday 18:00
"""),
    ("moderation", "jailer", """\
  jail Tommy for 1d because griefing       unjail Tommy
  jail/here                                an Admin makes this room the jail
"""),
    ("moderation", "banner", """\
  ban Tommy for 3d because cheating        unban Tommy
"""),
    ("moderation", "record keeper", """\
  record Tommy                             his sanctions and appeals, and why
  record                                   everyone who is under one now
  permit/undo                              take back your last, if just made
"""),
    ("moderation", "anyone", """
A sanction is on the account, and binds all its characters. The player is told
the reason. Without a time it lasts until it is lifted; below Admin, a jail or a
ban must end soon, usually within a week. You can't sanction yourself, or anyone
who outranks you. To see what would happen, type as in: mute/try Tommy for 1h
If the game has its own command of that name, ours is as in: permit/jail Tommy
To answer an appeal, page them, and lift or shorten the sanction if you agree.
"""),
    ("appeal", "anyone", """\
  appeal <text>

While you are muted or jailed, this reaches the staff who can lift that, now or
when they next log in. It stays in your record. You can send one an hour.
"""),
    ("staff", "anyone", """\
  staff                       everyone with a staff grant, and its last use
  staff bob                   one person's
  staff/unused 30d            grants not used for that long; by default 90d
  perm/log since 30d by *ann  what was changed lately, or by whom
  perm/clear/staff bob        take his staff grants, and leave keys and guilds
  perm/handover bob = ann     what he built becomes hers; or "= nobody"

A grant is staff's if it leads to a rank above a new player's, a power, a
command that a new player can't use, or the right to give one of those or to
mute. It is used when it lets a command, a page or a change in. To look first,
add /try to a change. To take one back, type: perm/undo
"""),
    ("lock", "anyone", """
Trying and undoing:
  lock/try door = traverse:perm(smith)   who would gain and lose that access
  lock/try/del door/traverse             the same, for removing a lock
  lock/undo                              take back your last change of a lock
  lock/undo door                         or the last change of this thing's

You can undo your own for ten minutes, even if it has shut you out.
"""),
    ("role", "anyone", """\
A role gives a player some of the staff's powers, and no rank.

  role                 each role, and what it may do
  role moderator       one role, and who has it
  role mia             one person's roles

Each power opens its commands. In a zone, only while you stand there.

  boot       boot Tommy : spam
  emit       emit The drums begin.      pemit Tommy = You feel watched.
  teleport   teleport Tommy = Tent
  npc        force Barker = say Roll up!      ic Barker
  why        perm Tommy      perm/why Tommy = vault door/traverse
  warn, mute, jail, ban      see: help moderation
"""),
    ("role", "appointer", """
Appointing:
  role mia = moderator                     role/del mia = moderator
  role sam = storyteller in fair from Saturday until Monday because the fair
  role ann = Builder in orchard for 7d     a rank works here too
  role/character Bob = storyteller         for that one character

A role goes on the account. One with a sanction takes no zone. Add /try to see
who would gain and lose what.
"""),
    ("role", "admin", """
Making roles:
  role/create approver = give approved, why      role/delete approver
  role/allow approver = teleport, chargen:skip   role/forbid approver = teleport

The powers are warn, mute, jail, ban, boot, emit, teleport, npc, why, and
"give <permission>", as in "give Builder in any zone". Any other word is an
ordinary permission.
"""),
    ("role", "developer", """
role/setup makes moderator, storyteller and guide, and puts Admins in charge.
"""),
    ("perm for guides", "anyone", """\
look up what a player has, and why

  perm Tommy                            what Tommy has
  perm/why Tommy = vault door/traverse  also a permission, or command:<command>
  perm/log Tommy                        what he was given and lost

Tommy is a character, and *Tommy an account. You can't look up anyone who
outranks you. Of a lock, you see only the terms about permissions.
"""),
    ("permit", "key holder", """
Giving the permissions that you look after:
  permit Ada = house:tommy for 3d     or "for 3d more", "until Friday 18:00"
  permit/del Ada = house:tommy        take it back
  permit/deny Ada = house:tommy       keep her out, whatever else she has
  permit/deny/del Ada = house:tommy   lift that
  permit/who house:tommy              who has it
  permit/log house:tommy              who gave it, and when

Ada is a character, and *ada her account. End with "because <reason>" for the
log. Someone who outranks you gets an offer instead, and can't be denied.
"""),
    ("permit", "decider", """
Letting people ask for what you may give:
  permit/open approved                    also a guild or a role; /close ends it
  permit/requests                         what waits for you, oldest first
  permit/approve Ada = approved           for the time asked, or add "for 1h"
  permit/refuse Ada = approved because she has no description yet
  permit/undo                             take back your answer, if just given
She is told the answer, and the reason for a refusal. Nobody approves a request
of their own account.
"""),
    ("permgroup", "officer", """
Running a guild:
  permit/open smiths                   take applications: see help permit
  permgroup/invite smiths = Ada, Bob   add "for 7d" for a trial
  permgroup/promote smiths = Ada       or /demote
  permgroup/remove smiths = Bob because he stole the tongs
  permgroup/log smiths

Ada is a character, and *ada her account. An officer has a say only over lower
titles. A reason is for the log, and is not shown to them. Add /try to a change
to see who would gain and lose what.
"""),
    ("permgroup", "leader", """
Leading it:
  permgroup/add smiths = Ada           without asking her
  permgroup/titles smiths = apprentice, journeyman, master
  permgroup/give smiths = forge:use    for all members; /take undoes it
  permgroup/give smiths:master = vault for masters only
  permgroup/give smiths:master = grant:group:smiths

The last line makes the masters officers. A title has all that those below it
have. To give a permission in one zone only, add "in <zone>".
"""),
    ("permgroup", "admin", """
Founding one:
  permgroup/create smiths = The Smiths' Guild
  permgroup/titles smiths = apprentice, master    titles make a group a guild
  perm *wayland = grant:group:smiths              appoint its leader
  permgroup/label smiths = The Smiths; They work iron.
  permgroup/label smiths/fr = Les Forgerons
  permgroup/delete smiths

An Admin leads the groups that they create.
"""),
    ("perm", "admin", """
Appointing a builder for one zone, the rooms with that tag of category zone:
  perm *Ann = Builder in orchard for 7d
"""),
    ("permgraph", "admin", """
Making one permission bring others with it:
  permgraph/inherit Helper = command:boot          every Helper can boot
  permgraph/inherit Helper = press:use in orchard  in that zone only
  permgraph/inherit *dora = command:find           for her account
  permgraph/inherit/del Helper = command:boot because it was misused

Add /try to a change to see who would gain and lose what.
"""),
    ("permgraph", "developer", """
For Developers:
  permgraph/depend forge:use = forge:lit           it counts only with forge:lit
  permgraph/depend/del forge:use = forge:lit
  permgraph/inherit Admin = command:dig:option:teleport

The last line keeps dig/teleport for Admins. Until a switch is given in this
way, all who may use its command may use it.
"""),
    ("permpolicy", "developer", """
Changing a policy:
  permpolicy/allow group:dockers = area harbour read, control
  permpolicy/allow group:dockers = device crane edit because they repair it
  permpolicy/remove group:dockers = area harbour    or only some actions
  permpolicy/set Helper = read-only                 or admin, user, none, JSON
"""),
    ("permrule", "developer", """
Changing rules:
  permrule/create notes = Player; object; change; {"attr__author": "$user"}
  permrule/change notes/actions = view, change because they must read them
  permrule/disable notes                            or /enable, /delete

A rule is <who>; <types>; <actions>[; <constraints>]. The first three are lists
with commas. <who> is ranks, groups or other permissions. <types> are object,
room, exit, character, account, script, channel, help, or a typeclass path.
<actions> are view, add, change, delete, or your own.

<constraints> are Django filters as JSON. All in one {} must hold; of a list of
{}, any one. Without them the rule covers every object of its types. $user is
the acting account, and $puppet its character.
"""),
)  # fmt: skip


def _jobs_of(reader: Any) -> dict[str, bool]:
    acting, held = giver(reader), possessions_of(reader)
    groups = [name for name in held.givable if name.startswith(GROUP)]
    is_leader = not all(map(is_role, held.leads)) or acting.is_delegate(f"{GROUP}*")
    is_admin = acting.uses_perm and acting.is_admin
    return {
        "warner": acting.has_power(WARN.power),
        "jailer": acting.has_power(JAIL.power),
        "banner": acting.has_power(BAN.power),
        "record keeper": any(acting.has_power(each.power) for each in SANCTIONS.values()),
        "moderator": acting.is_delegate(SPEAK),
        "role holder": any(map(is_role, acting.subject.held)),
        "key holder": bool({*held.givable} - {SPEAK, *groups}) or acting.is_delegate("*"),
        "officer": is_leader or not all(map(is_role, groups)),
        "leader": is_leader,
        "decider": bool({*held.givable} - {SPEAK}) or acting.uses_perm,
        "zone builder": any(map(is_rank, acting.subject.held.zoned)),
        "builder": acting.passes("command:lock"),
        "staff": acting.uses_perm,
        "admin": is_admin,
        "appointer": is_admin or any(is_role(name) or is_rank(name) for name in held.givable),
        "rank editor": is_admin and acting.passes("command:permgraph"),
        "developer": acting.is_developer,
    }


def parts_for(reader: Any, topic: str) -> str:
    jobs = {"anyone": True} | (_jobs_of(reader) if reader else {})
    return "".join(text for about, job, text in _PARTS if about == topic and jobs.get(job))


class Topic(FileHelpEntry):
    """Evennia asks a help entry for its text without saying who reads it."""

    is_for: Callable[[Any], bool]

    @classmethod
    def of(cls, key: str, aliases: list[str], is_for: Callable[[Any], bool]) -> "Topic":
        topic = cls(key, [str(each) for each in aliases if each != key], "general", "", "")
        topic.is_for = is_for
        return topic

    @property
    def entrytext(self) -> str:
        return parts_for(language.reader.get(), self.key)

    @entrytext.setter
    def entrytext(self, text: str) -> None:
        """The base class sets it on creation."""

    def access(self, accessing_obj: Any, *args: Any, **kwargs: Any) -> bool:
        return self.is_for(accessing_obj)


def add_help(topics: Iterable[Topic] = (), handler: Any = FILE_HELP_ENTRIES) -> None:
    """Not by its setting, which may have been read already. A game's own entry wins."""
    for topic in (Topic.of("permissions", [], lambda reader: True), *topics):
        handler.help_entries_dict.setdefault(topic.key, topic)
    handler.help_entries = list(handler.help_entries_dict.values())
