"""Controllers from Riccati equations, state feedback, and model reduction."""

from coprime.design.optimal.gaussian import LQG, lqg
from coprime.design.optimal.state_feedback import Regulator, lqr, place
from coprime.design.optimal.truncation import Truncation, truncate
from coprime.design.optimal.tuning import Tuning, tune

__all__ = ["LQG", "Regulator", "Truncation", "Tuning", "lqg", "lqr", "place", "truncate", "tune"]
