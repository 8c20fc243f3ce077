"""The ring of stable rational functions, and all stabilizing controllers."""
