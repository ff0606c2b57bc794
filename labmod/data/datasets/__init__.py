"""A whole database in one file, in the format that its suffix names."""
