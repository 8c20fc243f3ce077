"""Norms, margins, and the assessment of a loop."""

from coprime.measures.norms import h2_norm, hinf_norm
from coprime.values.real import Real

__all__ = ["Real", "h2_norm", "hinf_norm"]
