"""The rules, applied to Evennia's live accounts, objects, locks and commands."""
