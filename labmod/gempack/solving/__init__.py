"""From shocks to results: linear solves, steps, extrapolation, and what is wrong with a closure."""
