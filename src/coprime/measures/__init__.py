"""Norms, margins, and the assessment of a loop."""

__all__: list[str] = []
