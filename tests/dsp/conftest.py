import numpy as np
import pytest


@pytest.fixture
def eps():
    """The normalised reconstruction error."""
    return lambda output, clean: np.linalg.norm(output - clean) / np.linalg.norm(clean)


@pytest.fixture
def beat_errors():
    """Counts of missed and of false beats, ignoring the quarter second at each end."""

    def count(found, ecg, tolerance_s=0.05):
        def unmatched(these, those):
            these = these[(these > 0.25 * ecg.fs) & (these < len(ecg.signal) - 0.25 * ecg.fs)]
            return int(
                np.sum(np.abs(these[:, None] - those).min(axis=1, initial=10**9) > tolerance_s * ecg.fs)
            )

        return unmatched(ecg.r_peaks, found), unmatched(found, ecg.r_peaks)

    return count


@pytest.fixture
def add_waves():
    """Gaussian waves of one height and SD, centred on the given times."""

    def waves(ecg, centres_s, height, width_s):
        time_s = np.arange(len(ecg.signal)) / ecg.fs
        heights = np.broadcast_to(height, len(centres_s))
        return sum(
            h * np.exp(-0.5 * ((time_s - c) / width_s) ** 2) for c, h in zip(centres_s, heights, strict=True)
        )

    return waves
