"""Input-output tables and supply-use pairs, from the sheets that statistical offices publish."""
