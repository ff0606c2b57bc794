"""OMAGE's equations, one file a block. ``labmod.models.omage.model`` puts them together.

Each block is given one object, ``e``, which holds the database and all that earlier blocks declared.
Volumes are values at the base year's prices, so every price is 1 in the base year. A name that ends in
``_index`` is a ratio to the base year. Sections, equations and tables are those of Tran, Adams and
Giesecke (2014).
"""
