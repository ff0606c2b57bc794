"""Scenarios, closures, and solving a model year by year."""
