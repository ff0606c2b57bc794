"""Finding a social accounting matrix in whatever file holds it."""
