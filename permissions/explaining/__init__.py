"""Why, who and where: explanations, questions, listings, watching and typo hints."""
