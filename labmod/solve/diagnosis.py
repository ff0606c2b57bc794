"""Why a closure cannot be solved."""

from labmod.solve.closure import Closure
from labmod.solve.linearisation import Linearisation
from labmod.solve.problem import Problem


def explain(problem: Problem, closure: Closure, linearisation: Linearisation | None = None) -> str:
    fault = "singular" if linearisation else "not square"
    return f"the closure is {fault}: {problem.sides.count} equations and {len(problem.unknowns)} unknowns."
