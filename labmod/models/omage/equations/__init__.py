"""OMAGE's equations, one file a block. ``labmod.models.omage.model`` puts them together.

Volumes are values at the base year's prices, so every price is 1 in the base year. A name that ends in
``_index`` is a ratio to the base year.
"""
