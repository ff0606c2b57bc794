"""One period's equations, and Newton's method on them."""
