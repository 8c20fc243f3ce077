"""The values of a script, and their arithmetic."""
