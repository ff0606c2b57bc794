"""How accurate a solution is, in words."""

from typing import NamedTuple

import numpy as np

from labmod.gempack.commands.command_file import Method
from labmod.gempack.running.arrays import owner
from labmod.gempack.running.interpreter import Interpreter
from labmod.gempack.solving.steps import Solution

_GOOD = 1e-4  # of an error to the larger of 1 and the result: four figures
_POOR = 1e-2
_MOST_POOR = 0.01  # the share of results that may be poor without a warning


class Accuracy(NamedTuple):
    method: Method
    good: float = 1.0  # shares of the endogenous results
    poor: float = 0.0
    largest: float = 0.0
    worst: str = ""

    def __str__(self) -> str:
        if len(self.method.steps) > 1:
            worst = f"; the largest estimated error is {self.largest:.0e}, in {self.worst}" * bool(self.worst)
            share = np.floor(1000 * self.good) / 10
            return f"{self.method}. {share:g}% of the results are accurate to four figures or more{worst}."
        what = "a linear approximation" if self.method.name == "johansen" else "not extrapolated"
        return (
            f"{self.method}, which is {what}, so its accuracy is unknown. "
            "For an estimate, use: method = gragg; steps = 2 4 6;"
        )

    @property
    def warning(self) -> str:
        if self.poor <= _MOST_POOR:
            return ""
        return (
            f"{self.poor:.0%} of the results may be wrong in their second figure, most of all {self.worst}. "
            "Use more steps or subintervals, or add: automatic accuracy = yes;"
        )


def accuracy_of(model: Interpreter, method: Method, solution: Solution, unknowns: np.ndarray) -> Accuracy:
    method = method._replace(subintervals=solution.subintervals)
    if solution.errors is None or not len(unknowns):
        return Accuracy(method)
    errors = solution.errors[unknowns] / np.maximum(1, np.abs(solution.results[unknowns]))
    array = owner(model.variables, column := int(unknowns[errors.argmax()]))
    worst = array.cell(column - array.start) if errors.max() > 1e-12 else ""
    return Accuracy(method, (errors <= _GOOD).mean(), (errors > _POOR).mean(), errors.max(), worst)
