import numpy as np
from scipy.signal import welch

from moabb_dsfilters._core.cortex import patch_signals
from moabb_dsfilters.datasets import SimulatedImagery


def test_subcortical_input_desynchronises_a_patch():
    drive = np.broadcast_to(np.array([0.0, 1.5])[:, None], (20, 2, 640))
    signals = patch_signals(np.array([11.0, 11.0]), drive, 128, np.random.default_rng(0))[..., 128:]
    idle, driven = signals.var(axis=-1).mean(axis=0)
    assert idle > 0.3  # oscillators in perfect step give 0.5
    assert driven < idle / 2
    frequencies, power = welch(signals[:, 0], 128)
    assert abs(frequencies[power.mean(axis=0).argmax()] - 11) <= 0.5


def test_signals_depend_on_the_seed_subject_and_session_alone():
    def signal(subjects, subject, session="0", seed=42):
        dataset = SimulatedImagery(subjects, n_sessions=2, n_trials=2, seed=seed)
        return dataset.get_data([subject])[subject][session]["0"].get_data()

    reference = signal([1, 2], 2)
    assert 2e-6 < reference.std() < 50e-6
    np.testing.assert_array_equal(signal([2], 2), reference)
    for other in (signal([1], 1), signal([2], 2, "1"), signal([2], 2, seed=1)):
        assert abs(np.corrcoef(other[0], reference[0])[0, 1]) < 0.5
