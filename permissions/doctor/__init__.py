"""Reading a whole game for what its owner should know. Nothing is changed."""
