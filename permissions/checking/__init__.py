"""May they? Subjects, answers, locks, entities, constraints and contexts. Nothing here writes."""
