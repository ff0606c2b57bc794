"""The full model: the 254 equations of Annex C."""
