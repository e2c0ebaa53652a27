"""Lowering the sampling rate of band-limited trials, before any work that grows with it."""

import numpy as np

from .arrays import Floats, by_blocks, centered

_SAMPLES_A_CYCLE = 3.1  # at the band's upper edge


def decimation_step(rate: float, band: tuple[float, float]) -> int:
    return max(1, int(rate / (_SAMPLES_A_CYCLE * band[1])))


def decimated(data: Floats, step: int, dtype: type = float) -> Floats:
    """Average every ``step`` samples, and remove each signal's mean."""
    stop = data.shape[-1] // step * step

    def of_block(block: Floats) -> Floats:
        total = block[..., :stop:step]
        if step > 1:
            total = total + block[..., 1:stop:step]
        for start in range(2, step):
            total += block[..., start:stop:step]
        return np.multiply(centered(total), 1 / step, dtype=dtype)

    return by_blocks(of_block, data)
