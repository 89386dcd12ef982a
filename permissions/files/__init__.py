"""Export, import, and the files that say who may do what."""
