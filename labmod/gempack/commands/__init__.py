"""Command files: their statements, and the closure and shocks that they give."""
