"""The three networks. A saved model holds only their weights, so a change here needs a new format version."""

from typing import Self

import numpy as np
import torch
from torch import Tensor, nn

from dsp.arrays import Floats
from dsp.biometrics.embedding import unit
from dsp.identification.beats import OUTLINE_SIZE, BeatShapes, outline
from dsp.identification.stored import Arrays, check_shapes

_FS = 125  # Hz, of an outline, which holds nothing above 40 Hz
_EMBEDDING_SIZE = 128  # numbers, the same for every branch so that the fusion can add them
_DROPOUT = 0.3  # share of the embedding that is dropped in training, since the beats are few
_NORM_MOMENTUM = 0.3  # above PyTorch's 0.1: a small folder has few steps to settle in
_COEFFICIENTS = 13  # cepstral ones in a frame, as is usual for speech
_FILTERS = 26  # on the mel scale, likewise
_MFCC_BAND_HZ = (0.5, 40.0)  # all that an outline holds
_FRAME = 32  # samples: a quarter of a second
_HOP = 8  # samples from one frame to the next
_FFT_SIZE = 256  # samples: padded, so that even the narrowest filter has several bins


def _convolution(inputs: int, outputs: int, kernel: int, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    padding = kernel // 2 if dilation == 1 else 0
    return nn.Sequential(
        nn.Conv1d(inputs, outputs, kernel, stride, padding, dilation, bias=False),
        nn.BatchNorm1d(outputs, momentum=_NORM_MOMENTUM),
        nn.ReLU(),
    )


class _Residual(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.path = nn.Sequential(
            _convolution(channels, channels, 3), _convolution(channels, channels, 3)[:2]
        )

    def forward(self, frames: Tensor) -> Tensor:
        return torch.relu(frames + self.path(frames))


class _MeanAndDeviation(nn.Module):
    def forward(self, frames: Tensor) -> Tensor:
        return torch.cat([frames.mean(dim=2), (frames.var(dim=2) + 1e-5).sqrt()], dim=1)


class Mfcc(nn.Module):
    """Cepstral coefficients of quarter-second frames, after Davis and Mermelstein, 1980.

    The mel scale is all but linear this low, so the filters are nearly evenly spaced.
    """

    def __init__(self) -> None:
        from scipy.fft import dct

        super().__init__()
        low, high = np.log1p(np.array(_MFCC_BAND_HZ) / 700)
        edges_hz = 700 * np.expm1(np.linspace(low, high, _FILTERS + 2))
        bins_hz = np.fft.rfftfreq(_FFT_SIZE, 1 / _FS)
        filters = np.array([np.interp(bins_hz, edges_hz[at : at + 3], [0, 1, 0]) for at in range(_FILTERS)])
        self.filters = torch.tensor(filters.T, dtype=torch.float32)
        self.cosines = torch.tensor(
            dct(np.eye(_FILTERS), norm="ortho")[:, :_COEFFICIENTS], dtype=torch.float32
        )

    def forward(self, beats: Tensor) -> Tensor:
        """The coefficients of each frame of each beat."""
        frames = beats[:, 0].unfold(1, _FRAME, _HOP) * torch.hamming_window(_FRAME)
        power = torch.fft.rfft(frames, _FFT_SIZE).abs() ** 2
        return torch.log(power @ self.filters + 1e-3) @ self.cosines


def _cnn() -> nn.Sequential:
    """With residual blocks after He et al., CVPR 2016."""
    return nn.Sequential(
        *(_convolution(1, 32, 7), nn.MaxPool1d(2)),
        *(_convolution(32, 64, 5), nn.MaxPool1d(2), _Residual(64)),
        *(_convolution(64, 128, 3), nn.MaxPool1d(2), _Residual(128)),
        *(_convolution(128, 256, 3), nn.AdaptiveAvgPool1d(1), nn.Flatten()),
        nn.Linear(256, _EMBEDDING_SIZE),
    )


def _tdnn() -> nn.Sequential:
    """After the x-vectors of Snyder et al., ICASSP 2018. The stride lets the last layer see P to T."""
    return nn.Sequential(
        _convolution(1, 64, 5, stride=2),
        _convolution(64, 128, 3, dilation=2),
        _convolution(128, 256, 3, dilation=3),
        _convolution(256, 256, 3, dilation=4),
        _MeanAndDeviation(),
        nn.Linear(512, _EMBEDDING_SIZE),
    )


class _Fusion(nn.Module):
    """For each beat, attention weighs the three branches."""

    def __init__(self) -> None:
        super().__init__()
        width = _COEFFICIENTS * (1 + (OUTLINE_SIZE - _FRAME) // _HOP)
        cepstral = nn.Sequential(
            *(Mfcc(), nn.Flatten(), nn.BatchNorm1d(width, momentum=_NORM_MOMENTUM)),
            *(nn.Linear(width, 128), nn.ReLU(), nn.Linear(128, _EMBEDDING_SIZE)),
        )
        self.branches = nn.ModuleList([_cnn(), _tdnn(), cepstral])
        self.attention = nn.Sequential(nn.Linear(3 * _EMBEDDING_SIZE, 64), nn.Tanh(), nn.Linear(64, 3))

    def forward(self, beats: Tensor) -> Tensor:
        views = torch.stack([branch(beats) for branch in self.branches], dim=1)
        weights = torch.softmax(self.attention(views.flatten(1)), dim=1)
        return (weights[:, :, None] * views).sum(dim=1)


class Network(nn.Module):
    """One method's body, which embeds a beat, and a head with an output for each person."""

    def __init__(self, method: str, people_count: int) -> None:
        super().__init__()
        body: nn.Module
        if method == "fusion":
            body = _Fusion()
        elif method == "cnn":
            body = _cnn()
        else:
            body = _tdnn()
        self.body = nn.Sequential(body, nn.BatchNorm1d(_EMBEDDING_SIZE, momentum=_NORM_MOMENTUM))
        self.head = nn.Sequential(nn.Dropout(_DROPOUT), nn.Linear(_EMBEDDING_SIZE, people_count))

    def forward(self, beats: Tensor) -> tuple[Tensor, Tensor]:
        """The logits and the embeddings."""
        embeddings = self.body(beats)
        return self.head(embeddings), embeddings

    def weights(self) -> dict[str, Floats]:
        """A copy of the network's numbers, by their PyTorch names."""
        state = self.state_dict().items()
        return {name: values.numpy().copy() for name, values in state if values.is_floating_point()}

    def set_weights(self, arrays: Arrays) -> None:
        """Load what `weights` gave."""
        self.load_state_dict({name: torch.tensor(values) for name, values in arrays.items()}, strict=False)


def as_input(shapes: Floats) -> Tensor:
    """The beats' outlines as a network takes them: one channel of unit variance."""
    return torch.tensor(outline(shapes)[:, None] * OUTLINE_SIZE**0.5, dtype=torch.float32)


class NetworkClassifier:
    """A trained network as a `Classifier`."""

    def __init__(self, network: Network) -> None:
        self._network = network.eval()

    @classmethod
    def restore(cls, method: str, arrays: Arrays, people_count: int) -> Self:
        """Make it from its `arrays`. Raises `ValueError` if they do not fit the method."""
        network = Network(method, people_count)
        check_shapes(arrays, {name: values.shape for name, values in network.weights().items()})
        network.set_weights(arrays)
        return cls(network)

    @property
    def arrays(self) -> Arrays:
        """The network's weights."""
        return self._network.weights()

    def describe(self, beats: BeatShapes) -> tuple[Floats, Floats]:
        """Each beat's softmax vote for each person, and its unit embedding."""
        with torch.no_grad():
            logits, embeddings = self._network(as_input(beats.shapes))
        return torch.softmax(logits, dim=1).numpy().astype(float), unit(embeddings.numpy().astype(float))
