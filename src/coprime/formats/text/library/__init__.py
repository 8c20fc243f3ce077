"""The functions that a text may call, and their names in each language."""
