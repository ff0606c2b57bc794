"""Solving all the years of a run together, for a model in which people look ahead."""
