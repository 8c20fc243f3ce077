"""Pole assignment: the controllers that give a loop a chosen denominator."""
