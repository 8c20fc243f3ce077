"""Plants: one interface, its kinds, their connections, and their conversion to floats."""
