"""Song and Epps's cortex: a network of phase oscillators (Eq. 2)."""

import numpy as np

from .arrays import Floats

_N_NODES = 6
_PACEMAKER_COUPLING, _LOCAL_COUPLING = 0.5, 0.05  # epsilon, over the angular frequency


def patch_signals(
    frequencies: Floats, drive: Floats, sfreq: float, generator: np.random.Generator
) -> Floats:
    """Integrate Eq. 2 for patches of cortex, and return each patch's mean output.

    ``frequencies`` is (n_patches,) in Hz; ``drive`` and the result are (n_trials, n_patches,
    n_times). A patch's nodes are linked to each other and listen to one pacemaker node, which
    holds them in step. The subcortical input h, ``drive`` times a different detuning for each
    node, pulls them out of step from about ``drive = 0.5``, and the patch's rhythm fades.
    """
    shape = (*drive.shape[:2], _N_NODES)
    omega = 2 * np.pi * frequencies[:, None] * generator.normal(1, 0.03, (*shape[:2], 1))
    to_pacemaker, to_peers = _PACEMAKER_COUPLING * omega, _LOCAL_COUPLING * omega
    # Eq. 2 locks a node whose frequency lies up to this far above the pacemaker's.
    locking_range = to_pacemaker**2 / omega
    intrinsic = omega + locking_range / 2
    detuning = locking_range * np.linspace(-1, 1, _N_NODES)

    # Node by node, sum_j epsilon_ij (s_j - s_i) = links @ s - total_coupling * s_i.
    total_coupling, links = to_pacemaker + to_peers, np.full((_N_NODES, 1), 1 / _N_NODES)

    def output(theta: Floats) -> Floats:
        return np.sin(theta.astype(np.float32))  # ten times faster, and far finer than the noise

    def velocity(theta: Floats, pacemaker: Floats, own: Floats) -> Floats:
        s = output(theta)
        peers = (s.reshape(-1, _N_NODES) @ links).reshape(omega.shape)
        return own + (to_pacemaker * output(pacemaker) + to_peers * peers) - total_coupling * s

    dt = 0.5 / sfreq
    pacemaker: Floats = 2 * np.pi * np.asarray(generator.random(omega.shape))
    theta = pacemaker + generator.normal(0, 0.5, shape)
    signals = np.empty(drive.shape)
    for sample in range(drive.shape[-1]):
        h = drive[..., sample, None] * detuning + generator.normal(0, 0.5 * np.sqrt(sfreq), shape)
        for _ in range(2):  # steps of the midpoint method
            midpoint = theta + dt / 2 * velocity(theta, pacemaker, intrinsic + h)
            theta = theta + dt * velocity(midpoint, pacemaker + omega * dt / 2, intrinsic + h)
            pacemaker = pacemaker + omega * dt
        signals[..., sample] = (output(theta).reshape(-1, _N_NODES) @ links).reshape(shape[:2])
    return signals
