"""The three aggregated models of chapter 3, as closures of one set of equations."""
