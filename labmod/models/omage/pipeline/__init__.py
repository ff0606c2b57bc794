"""OMAGE's database: its layout, its files, and the steps that build it (Tran, Adams and Giesecke 2014).

Nothing is imported here, so that running the model does not load the steps.
"""
