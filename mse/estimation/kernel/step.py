"""A damped Gauss-Newton step that stays within bounds."""

from mse.estimation.kernel import layout as at
from mse.estimation.kernel.jets import Jet, lanes_of, plain, row, store, where
from mse.estimation.kernel.layout import Space, Walk
from operating_models.compiling import compiled
from operating_models.settings import Array

_LONGEST_STEP = 1.5


@compiled
def curvature(objective: Array, n: int, i: int, j: int) -> Jet:
    """Entry (i, j) of the curvature in the parts of a curved jet."""
    high, low = max(i, j), min(i, j)
    return row(objective, 1 + n + high * (high + 1) // 2 + low)


@compiled
def _solve(space: Space, walk: Walk, objective: Array, damping: Jet) -> None:
    """Solve (H + damping·I)·step = −g by LDLᵀ, where pinned coordinates keep the step that they have."""
    n, factor, step = len(space.free), walk.factor, walk.step
    for i in range(n):
        loose = row(walk.pinned, i) == 0.0
        right = 0.0 - row(objective, 1 + i)
        for j in range(n):
            right -= curvature(objective, n, i, j) * row(step, j) * row(walk.pinned, j)
        right = where(loose, right, row(step, i))
        diagonal = where(loose, curvature(objective, n, i, i) * (1.0 + 1e-13) + damping, 1.0)
        for j in range(i):
            entry = where(loose & (row(walk.pinned, j) == 0.0), curvature(objective, n, i, j), 0.0)
            for k in range(j):
                entry -= row(factor, k * n + i) * row(factor, j * n + k)
            multiplier = entry * row(factor, j * n + j)
            store(factor, j * n + i, entry)  # above the diagonal: L·D
            store(factor, i * n + j, multiplier)
            diagonal -= multiplier * entry
            right -= multiplier * row(walk.forward, j)
        store(factor, i * n + i, 1.0 / diagonal)
        store(walk.forward, i, right)
    for i in range(n - 1, -1, -1):
        solution = row(walk.forward, i) * row(factor, i * n + i)
        for j in range(i + 1, n):
            solution -= row(factor, j * n + i) * row(step, j)
        store(step, i, solution)


@compiled
def propose(space: Space, walk: Walk, point: Array, objective: Array, damping: Jet) -> tuple[Jet, Jet]:
    """Put the next point in `walk.trial`. Return the fall predicted there, and the curvature on the way."""
    n, lower, upper = len(space.free), space.table[at.LOWER], space.table[at.UPPER]
    # On a thin ridge the sign of one slope says little, so it settles only what a step cannot: a corner.
    bounds_met = plain(0.0)
    for i in range(n):
        if not space.table[at.HELD, i]:
            bounds_met += where((row(point, i) <= lower[i]) | (row(point, i) >= upper[i]), 1.0, 0.0)
    for i in range(n):
        x, slope = row(point, i), row(objective, 1 + i)
        pressed = ((x <= lower[i]) & (slope >= 0.0)) | ((x >= upper[i]) & (slope <= 0.0))
        store(walk.pinned, i, where(pressed & (bounds_met > 1.0), 1.0, space.table[at.HELD, i]))
        store(walk.step, i, plain(0.0))
    # Cutting a step off at a bound would throw it off a ridge. Instead the coordinate that meets a bound
    # first is pinned there, and the others are solved for again.
    for _ in range(n + 1):
        _solve(space, walk, objective, damping)
        soonest, which, room = plain(1.0), plain(-1.0), plain(0.0)
        for i in range(n):
            step = row(walk.step, i)
            space_left = where(step > 0.0, upper[i], lower[i]) - row(point, i)
            space_left = where(space_left > _LONGEST_STEP, _LONGEST_STEP, space_left)
            space_left = where(space_left < -_LONGEST_STEP, -_LONGEST_STEP, space_left)
            reach = space_left / step
            sooner = (reach < soonest) & (row(walk.pinned, i) == 0.0) & (step * step > 0.0)
            soonest, which = where(sooner, reach, soonest), where(sooner, i, which)
            room = where(sooner, space_left, room)
        if lanes_of(which >= 0.0) == 0:
            break
        for i in range(n):
            store(walk.step, i, where(which == i, room, row(walk.step, i)))
            store(walk.pinned, i, where(which == i, 1.0, row(walk.pinned, i)))
    slope, bend, length = plain(0.0), plain(0.0), plain(1e-300)
    for i in range(n):
        step = row(walk.step, i)
        x = row(point, i) + step
        store(walk.trial, i, where(x < lower[i] + 1e-12, lower[i], where(x > upper[i] - 1e-12, upper[i], x)))
        slope += row(objective, 1 + i) * step
        length += step * step
        for j in range(n):
            bend += curvature(objective, n, i, j) * step * row(walk.step, j)
    return 0.0 - slope - 0.5 * bend, bend / length
