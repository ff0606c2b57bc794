"""Newton's method in its plainest coordinates, for what the quick iteration cannot solve.

Logarithms bend a linear equation, and the size of the residuals depends on how the equations are scaled, so
the quick iteration may reject a perfect step. Here nothing is bent, and a step is judged by the length of the
step that would follow it: Deuflhard's test of natural monotonicity.
"""

import numpy as np

from labmod.solve.period.scaling import Coordinates

_SHORTEST_STEP = 1e-3
_MOST_CORRECTIONS = 8


def damped_step(frame: Coordinates) -> bool:
    """From where the frame was linearised. Says whether any step was good enough to take."""
    whole, length = frame.step(frame.residual()), 1.0
    size = np.linalg.norm(whole)
    while True:
        following = frame.step(frame.move(length * whole))
        if np.linalg.norm(following) <= (1 - length / 4) * size:
            break
        if (length := length / 2) < _SHORTEST_STEP:
            frame.move(0 * whole)
            return False
    position = length * whole
    for _ in range(_MOST_CORRECTIONS if length == 1 else 0):
        later = frame.step(frame.move(position + following))
        if not np.linalg.norm(later) < np.linalg.norm(following) / 2:
            frame.move(position)
            break
        position, following = position + following, later
    return True
