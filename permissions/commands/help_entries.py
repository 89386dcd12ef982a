"""`help permissions`. Evennia reads each dictionary of this module as a help entry."""

_TEXT = """
Mute someone        permit/mute Tommy for 1h because spam     permit/unmute
Name a moderator    perm *mia = grant:action:speak
Give out a key      permit Ada = house:tommy for 3d           permit/del
Name a householder  perm *tommy = grant:house:tommy
See yours, accept   permit              permit/accept <name>, /decline, /drop
Found a guild       permgroup/create smiths    /titles smiths = novice, master
Name its leader     perm *wayland = grant:group:smiths
Run a guild         permgroup/invite smiths = *ada  /promote, /demote, /remove
Join or leave one   permgroup/join smiths                     permgroup/leave
Give a rank         perm *ann = Builder                       perm/del
Try out a builder   perm *ann = Builder in orchard for 7d     ... for 3d more
Lend a command      perm *ann = command:find until Friday     perm/deny
Equip a rank        permgraph/inherit Admin = command:perm, grant:action:speak
Dismiss someone     perm/clear *ann because she has left
Look first          perm/try/clear *ann                       permgroup/try
Take it back        perm/undo                                 perm/log
What have they?     perm *ann            Why? perm/why Ann = red door/traverse
Who has it?         perm/who forge:use   What uses it? perm/where forge:use

permit and permgroup are for everyone; perm and permgraph are for staff. Each
has its own help. *name is an account; a name without the star is a character.
"""

PERMISSIONS = {"key": "permissions", "category": "General", "text": _TEXT}
