"""Controllers from Riccati equations, and state feedback."""

from coprime.design.optimal.state_feedback import Regulator, lqr, place

__all__ = ["Regulator", "lqr", "place"]
