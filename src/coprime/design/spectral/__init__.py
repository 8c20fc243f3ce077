"""Spectral factors of para-Hermitian matrices."""
