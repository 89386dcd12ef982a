"""How a test outside this folder tells which reply was given. Each is a regular expression."""

# Refusals to give or take.
OUTRANKED = r"their rank .*is above yours"
ABOVE_YOUR_RANK = r"is above your rank"
NOT_YOURS_TO_GIVE = r"don't have it yourself|not yours to hand out"
NOT_LOOKED_AFTER = r"don't look after|Only moderators can|can appoint moderators|For this, use perm"
WOULD_OUTLAST_RIGHT = r"would keep (it|more)"
DEVELOPERS_ONLY = r"takes the rank Developer"
NOT_EDITABLE = r"not allowed to edit"

# Refusals of a command.
MUTED = r"You are muted"
DENIED = r"staff have denied it to you"

# Reading what was typed.
USAGE = r"Usage: "
NOT_FOUND = r"Could not find"

# Commands and groups.

# Guards, zones, running and storage.

# Pages.
