"""Controllers from Riccati equations."""

__all__: list[str] = []
