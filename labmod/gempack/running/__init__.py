"""A program on its data: sets, reads, formulas, writes, and the equations as a matrix."""
