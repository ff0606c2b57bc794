"""A text file or a workbook as one grid of cells, with its labels and numbers."""
