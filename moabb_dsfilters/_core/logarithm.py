"""Logarithms of shrunk covariances by matrix products, many times quicker than by eigenvalues.

For x in (0, 1], ``log x`` is close to a weighted sum of ``(1 - x) ** 2 ** k``, and each of those
powers is the square of the one before.
"""

from functools import cache

import numpy as np

from .arrays import Floats

_REACH = 20  # the largest eigenvalue, over the mean, up to which the smallest are still resolved
_FLOOR = 1e-12  # keeps the powers out of the subnormal numbers, which are very slow


def shrunk_logarithms(matrices: Floats, shrinkage: float) -> Floats:
    """Return the logarithms of ``shrunk(matrices, shrinkage)``, to about 0.01 in single precision.

    ``matrices`` is (n, size, size), and is overwritten.
    """
    level = _diagonals(matrices).mean(axis=-1) + _FLOOR
    matrices *= ((1 - shrinkage) / level)[:, None, None]
    _diagonals(matrices)[:] += shrinkage
    power = matrices @ matrices
    flat = power.reshape(len(power), -1)
    bound = np.vecdot(flat, flat) ** 0.25  # a little above the largest eigenvalue

    constant, first, *others = _weights(int(np.ceil(np.log2(_REACH / shrinkage))))
    matrices /= bound[:, None, None]
    power /= bound[:, None, None] ** 2
    power -= 2 * matrices
    _diagonals(power)[:] += 1
    result = -first * matrices
    _diagonals(result)[:] += constant + first + np.log(level * bound)[:, None]
    for index, weight in enumerate(others):
        if index:
            np.matmul(power, power, out=matrices)
            np.add(matrices, _FLOOR, out=power)
        result += np.multiply(power, weight, out=matrices)
    return result


def _diagonals(matrices: Floats) -> Floats:
    return np.einsum("nii->ni", matrices)  # a view that can be written to


@cache
def _weights(n_squarings: int) -> list[float]:
    x = np.geomspace(0.5**n_squarings, 1, 400)
    powers = (1 - x[:, None]) ** np.r_[0, 2 ** np.arange(n_squarings + 1)]
    return list(map(float, np.linalg.lstsq(powers, np.log(x))[0]))
