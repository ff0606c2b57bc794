"""MEMLI."""
