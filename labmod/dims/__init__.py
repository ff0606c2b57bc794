"""Dimensions, their labels and groupings, and units."""
