"""Training a network, with early stopping on the validation part."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch.nn.functional import cross_entropy

from dsp.arrays import Floats, Indices
from dsp.identification.beats import BeatShapes
from dsp.identification.networks import Network, NetworkClassifier, as_input

# Our own choices, for a training that takes about a minute on one core.
MOST_EPOCHS = 25  # by then the learning rate has decayed to 2 % of its start
PATIENCE_EPOCHS = 4  # with no gain, after which the training stops
LEAST_STEPS = 12  # in an epoch, so that a small folder is not judged before it has learned
_MOST_STEPS = 150  # in an epoch, which bounds the time for a large one
_BATCH = 32  # beats in a step
_LEAST_GAIN = 0.003  # in validation loss, to count against the patience
_LEARNING_RATE = 2e-3  # AdamW's, in the first epoch
_LEARNING_RATE_DECAY = 0.85  # the factor from one epoch to the next
_WEIGHT_DECAY = 0.01  # AdamW's default in PyTorch
_LABEL_SMOOTHING = 0.05  # of each label, spread over everyone, against too sure a vote
_MOST_SHIFT = 4  # samples at 500 Hz by which a batch is moved: one sample of the network's input
_NOISE = 0.08  # added to each training beat, as a share of its RMS
_MOST_VALIDATION_BEATS = 2000  # in all, since they are scored after every epoch


def train_network(
    method: str,
    training: Sequence[BeatShapes],
    validation: Sequence[BeatShapes],
    seed: int,
    progress: Callable[[float], None],
) -> tuple[NetworkClassifier, list[tuple[float, float]]]:
    """Train a network. Returns that of the best epoch, and the training and validation loss of each."""
    rng = np.random.default_rng(seed)
    shapes, people = _labelled(training)
    held = _labelled([own.thinned(max(1, _MOST_VALIDATION_BEATS // len(validation))) for own in validation])
    odds = 1 / (len(training) * np.bincount(people)[people])  # a long recording has no more say
    steps = min(max(len(people) // _BATCH, LEAST_STEPS), _MOST_STEPS)
    losses: list[tuple[float, float]] = []
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        network = Network(method, len(training))
        optimiser = torch.optim.AdamW(
            network.parameters(), _LEARNING_RATE, weight_decay=_WEIGHT_DECAY, fused=True
        )
        schedule = torch.optim.lr_scheduler.ExponentialLR(optimiser, _LEARNING_RATE_DECAY)
        best = network.weights()
        best_loss = math.inf
        gained_epoch = 0
        for epoch in range(MOST_EPOCHS):
            training_loss = 0.0
            for step, batch in enumerate(rng.choice(len(people), (steps, _BATCH), p=odds)):
                progress((epoch + step / steps) / MOST_EPOCHS)
                moved = np.roll(shapes[batch], rng.integers(-_MOST_SHIFT, _MOST_SHIFT + 1), axis=1)
                training_loss += _learn(network, optimiser, moved, people[batch]) / steps
            schedule.step()
            loss = _loss(network, *held)
            losses.append((training_loss, loss))
            if loss < best_loss - _LEAST_GAIN:
                gained_epoch = epoch
            if loss < best_loss:
                best = network.weights()
                best_loss = loss
            if epoch - gained_epoch >= PATIENCE_EPOCHS:
                break
    network.set_weights(best)
    return NetworkClassifier(network), losses


def _labelled(people: Sequence[BeatShapes]) -> tuple[Floats, Indices]:
    return BeatShapes.joined(people).shapes, np.repeat(np.arange(len(people)), [len(own) for own in people])


def _learn(network: Network, optimiser: torch.optim.Optimizer, shapes: Floats, people: Indices) -> float:
    inputs = as_input(shapes)
    logits = network.train()(inputs + _NOISE * torch.randn_like(inputs))[0]
    loss = cross_entropy(logits, torch.tensor(people), label_smoothing=_LABEL_SMOOTHING)
    optimiser.zero_grad()
    torch.autograd.backward(loss)
    optimiser.step()
    return loss.item()


def _loss(network: Network, shapes: Floats, people: Indices) -> float:
    with torch.no_grad():
        logits = torch.cat([network.eval()(batch)[0] for batch in torch.split(as_input(shapes), 256)])
        return cross_entropy(logits, torch.tensor(people), label_smoothing=_LABEL_SMOOTHING).item()
