"""Plain tables: lists with a header row, and labelled arrays."""
