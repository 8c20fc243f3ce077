"""Files, and the containers that hold text or arrays."""
