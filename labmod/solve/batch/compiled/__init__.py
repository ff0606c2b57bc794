"""The loops that numba compiles. They know no model, so they are compiled once and kept on disk."""
