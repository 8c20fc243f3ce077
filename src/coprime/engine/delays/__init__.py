"""Bare arithmetic and proofs for functions of s and of exponentials e^(−τ·s), with rational τ."""
