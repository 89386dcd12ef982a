"""May they change it? Then do: grants, groups, labels, policies, rules, undo and the log."""
