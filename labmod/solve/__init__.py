"""Solving a model for one period, year after year, and for many scenarios."""
