"""Why, who and where; what someone holds; who would gain and lose. Nothing here writes."""
