"""The default method: kernel ridge regression on the login matcher's embedding of a beat."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from dsp.arrays import Floats
from dsp.biometrics.embedding import Parameters, embed, unit
from dsp.identification.beats import CORE, OUTLINE_SIZE, BeatShapes, outline
from dsp.identification.stored import Arrays, check_shapes, single_precision

# Our own choices, tuned on the six people of the ADS1292R set in docs/identification.md.
# A saved model depends on the next five. Larger weights help within a day, and harm across visits.
_OUTLINE_WEIGHT = 0.6  # beside the matcher's embedding, whose length is 1
_SLOPE_WEIGHT = 7.5  # likewise, for slopes in QRS heights a sample
_SLOPE_SPAN = 21  # samples at 500 Hz, in which the steepest slope is taken
_SLOPE_STEP = 10  # samples from one such span to the next
_SHARPNESS = 3.0  # the kernel is exp(this * (cosine - 1))

_SHAPE_SIZE = OUTLINE_SIZE + 2 * len(range(0, CORE.sum(), _SLOPE_STEP))  # features beside the embedding
_WHITENING_RIDGE = 0.5  # of the mean variance within people, so that quiet axes are not blown up
_KERNEL_RIDGE = 0.2  # added to the kernel's diagonal of ones, so that a noisy beat is not fitted exactly
_MOST_EXAMPLES = 4000  # beats in all: the solve costs the cube of their number
_LEAST_EXAMPLES_EACH = 4  # beats of each person, however many people there are
_MATCHER_SHAPES: dict[str, tuple[int | str, ...]] = {  # the numbers count the features of each view
    "centred_mean": (104,),
    "centred_axes": (104, "linear"),
    "on_r_mean": (104,),
    "on_r_axes": (104, "linear"),
    "waves_mean": (77,),
    "waves_axes": (77, "linear"),
    "network_mean": (181,),
    "network_axes": (181, "inputs"),
    "direct": ("inputs", "outputs"),
    "hidden_in": ("inputs", "hidden"),
    "hidden_bias": ("hidden",),
    "hidden_out": ("hidden", "outputs"),
}


class KernelClassifier:
    """Regresses each person's indicator on a Gaussian kernel, after Rifkin, Yeo and Poggio, 2003.

    The matcher was made for mean beats. On single ones, the beat's outline and its steepest slopes add what
    it ignores, and whitening by the variation within people takes out noise. A kernel lets one person have
    several kinds of beat.

    `arrays` has a copy of the matcher, so that a model outlives the matcher that is shipped.
    """

    def __init__(self, arrays: Arrays, people_count: int) -> None:
        own: dict[str, tuple[int | str, ...]] = {
            "centre": ("features",),
            "whitening": ("features", "axes"),
            "examples": ("examples", "axes"),
            "weights": ("examples", people_count),
        }
        sizes = check_shapes(arrays, _MATCHER_SHAPES | own)
        if sizes["features"] != 3 * sizes["linear"] + sizes["outputs"] + _SHAPE_SIZE:
            raise ValueError("its classifier does not fit its matcher")
        self.arrays = arrays
        self._numbers: Parameters = {name: values.astype(float) for name, values in arrays.items()}

    @classmethod
    def train(cls, people: Sequence[BeatShapes], matcher: Parameters) -> Self:
        """Fit the classifier to each person's beats, with the embedding of this matcher."""
        from scipy.linalg import cho_factor, cho_solve

        most = max(_LEAST_EXAMPLES_EACH, _MOST_EXAMPLES // len(people))
        rows = [_features(matcher, beats.thinned(most))[0] for beats in people]
        centre = np.mean([own.mean(axis=0) for own in rows], axis=0)
        deviations = np.vstack([(own - own.mean(axis=0)) / np.sqrt(len(own)) for own in rows])
        variances, axes = np.linalg.eigh(deviations.T @ deviations / len(rows))
        whitening = axes / np.sqrt(variances + _WHITENING_RIDGE * variances.mean() + 1e-9)
        examples = unit((np.vstack(rows) - centre) @ whitening)
        kernel = _kernel(examples, examples)
        kernel[np.diag_indices(len(kernel))] += _KERNEL_RIDGE
        indicators = np.repeat(np.eye(len(rows)), [len(own) for own in rows], axis=0)
        weights = cho_solve(cho_factor(kernel.T, overwrite_a=True, check_finite=False), indicators)
        own = {"centre": centre, "whitening": whitening, "examples": examples, "weights": weights}
        return cls(single_precision({name: matcher[name] for name in _MATCHER_SHAPES} | own), len(rows))

    def describe(self, beats: BeatShapes) -> tuple[Floats, Floats]:
        """Each beat's vote for each person, and its embedding by the matcher."""
        numbers = self._numbers
        features, embeddings = _features(numbers, beats)
        whitened = unit((features - numbers["centre"]) @ numbers["whitening"])
        return _kernel(whitened, numbers["examples"]) @ numbers["weights"], embeddings


def _features(matcher: Parameters, beats: BeatShapes) -> tuple[Floats, Floats]:
    from scipy.ndimage import maximum_filter1d

    shapes = beats.shapes.astype(float)
    embeddings = embed(matcher, shapes, beats.rr_s)
    slopes = _SLOPE_WEIGHT * np.gradient(shapes[:, CORE], axis=1)
    # The steepest rise and fall near each moment stay the same if noise shifts the beat a little.
    steepest = [maximum_filter1d(sign * slopes, _SLOPE_SPAN, axis=1)[:, ::_SLOPE_STEP] for sign in (1, -1)]
    return np.hstack([embeddings, _OUTLINE_WEIGHT * outline(shapes), *steepest]), embeddings


def _kernel(rows: Floats, examples: Floats) -> Floats:
    """Of unit vectors. In place, since the matrix is large."""
    kernel: Floats = rows @ examples.T
    np.minimum(kernel, 1, out=kernel)
    kernel -= 1
    kernel *= _SHARPNESS
    np.exp(kernel, out=kernel)
    return kernel
