"""Arithmetic on a result, wherever it is kept: deviations, aggregates, slices and headlines."""
