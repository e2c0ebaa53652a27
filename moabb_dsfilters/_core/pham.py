"""Pham's approximate joint diagonalisation, with the rotations of a sweep taken in groups.

Follows Pham, SIAM Journal on Matrix Analysis and Applications 22(4), 2001. A sweep turns every pair
(i, j) in turn. Pairs with the same i + j share no channel, and each depends only on pairs with a
smaller sum. So taking the sums in order gives the same rotations in 2n - 3 steps.
"""

import numpy as np

from .arrays import Floats


def pham(matrices: Floats, eps: float, max_sweeps: int) -> tuple[Floats, Floats, bool]:
    """Return V, the matrices ``V C V'``, and whether the sweeps converged."""
    n_matrices, size, _ = matrices.shape
    turned, basis = matrices.transpose(1, 0, 2).copy(), np.eye(size)  # (row, matrix, column)
    for _ in range(max_sweeps):
        gain = sum(_turn_pairs(turned, basis, total) for total in range(1, 2 * size - 2))
        if has_converged := n_matrices * gain / 2 < size * (size - 1) * eps:
            break
    return basis, turned.transpose(1, 0, 2), bool(has_converged)


def _turn_pairs(turned: Floats, basis: Floats, total: int) -> float:
    """Turn the pairs with i + j = ``total`` in place, and return how much that gains."""
    first = max(0, total - len(basis) + 1)
    span = slice(first, total - first + 1)  # reversed, it holds each channel's partner
    block = turned[span, :, span]
    own, shared = block.diagonal(0, 0, 2), block[:, :, ::-1].diagonal(0, 0, 2)
    # Pham's g and omega, for (i, j) and for (j, i) at once.
    g, omega = (shared / own).sum(axis=0) / len(own), (own[:, ::-1] / own).sum(axis=0) / len(own)
    ratio, mean = np.sqrt(omega[::-1] / omega), np.sqrt(omega * omega[::-1])
    scaled = ratio * g
    h = (scaled + g[::-1]) / (mean + 1) + (scaled - g[::-1]) / np.maximum(mean - 1, 1e-9)
    if len(h) % 2:
        h[len(h) // 2] = 0  # that channel has no partner
    steps = h / (1 + np.sqrt(1 - h * h[::-1]))
    for rows in (turned.reshape(len(basis), -1)[span], basis[span]):
        rows -= steps[:, None] * rows[::-1]
    # The matrices stay symmetric, so outside the block the columns are the rows.
    block -= steps * block[:, :, ::-1]
    turned[:first, :, span] = turned[span, :, :first].T
    turned[span.stop :, :, span] = turned[span, :, span.stop :].T
    return float(g @ h)
