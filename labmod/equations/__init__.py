"""Recording a model's equations, and evaluating and differentiating them."""

from labmod.equations.linear import LinearConditions, linear_conditions

__all__ = ["LinearConditions", "linear_conditions"]
