"""OMAGE for any country and base year: its database from a recipe of published files, and its baseline."""
