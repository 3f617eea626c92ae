"""Learn the matcher's parameters from labelled mean beats."""

from dataclasses import dataclass, replace

import numpy as np

from dsp.arrays import Floats, Indices, Mask
from dsp.biometrics.embedding import LINEAR_VIEWS, Parameters, embed, network, project, unit
from dsp.biometrics.features import describe, values_at
from dsp.biometrics.matcher import upright
from dsp.biometrics.mean_beat import BEAT_TIMES_S

# Our own choices. `python -m training.train_matcher` cross-validates what they give.
_LINEAR_SIZE = 30  # discriminant axes of each linear model
_NETWORK_INPUTS = 64  # discriminant axes that the network is given
_HIDDEN_SIZE = 192  # units of its one hidden layer: small, since the real people are few
_OUTPUT_SIZE = 48  # numbers in its embedding
_RIDGE = 0.15  # of the mean variance within people, so that no axis rests on a variance near zero
_INVENTED_PER_STEP = 14  # people: a longer training gets more of them
_BATCH = 256  # pairs of captures in a step
_TEMPERATURE = 0.1  # divides the cosines in the loss, so that the nearest strangers count most
_INPUT_NOISE = 0.35  # of the inputs' deviation, against learning the examples by heart
_LEARNING_RATE = 4e-3  # Adam's, which rises over the first tenth of the steps and then falls to zero
_COHORT_SIZE = 1400  # strangers drawn, before rare kinds are dropped
_COHORT_KINDS = 16  # clusters of beats, each with a distribution of its own
_LEAST_PEOPLE_OF_KIND = 8  # so that no drawn stranger is close to a real person


@dataclass(frozen=True)
class Examples:
    """Labelled mean beats, with one entry each. Visits and devices are compared only within one person."""

    shapes: Floats
    rr_s: Floats
    people: Indices
    visits: Indices
    devices: Indices
    typical: Mask  # taken as a login would be; the rest only widen the range of shapes that the network knows

    def __getitem__(self, chosen: Mask | Indices) -> "Examples":
        return Examples(*(values[chosen] for values in vars(self).values()))


def train(examples: Examples, seed: int = 0, steps: int = 1200) -> Parameters:
    """Learn all of a matcher's parameters but the thresholds, which need people whom it has not seen.

    All that is kept is means, covariances' axes, network weights, and a cohort drawn from a normal
    distribution of shapes. None of it is a person's template.
    """
    rng = np.random.default_rng(seed)
    usual_shape = examples.shapes[examples.typical].mean(axis=0)
    shapes = upright(examples.shapes, usual_shape)
    examples = replace(examples, shapes=shapes)
    typical = examples[examples.typical]
    parameters = {"usual_shape": usual_shape}
    views = describe(typical.shapes, typical.rr_s)
    for view in LINEAR_VIEWS:
        mean, axes = _discriminant(views[view], _variation_within_people(views[view], typical), _LINEAR_SIZE)
        parameters |= {f"{view}_mean": mean, f"{view}_axes": axes}
    first, second = _invented_people(examples, _INVENTED_PER_STEP * steps, rng)
    mean, axes = _discriminant(first, np.cov((first - second).T), _NETWORK_INPUTS)
    parameters |= {"network_mean": mean, "network_axes": axes / ((first - mean) @ axes).std()}
    inputs = [project(parameters, "network", rows).astype(np.float32) for rows in (first, second)]
    parameters |= _fit_network(inputs[0], inputs[1], steps, rng)
    return parameters | {"cohort": _cohort(parameters, examples, rng)}


def _discriminant(features: Floats, within: Floats, size: int) -> tuple[Floats, Floats]:
    """The mean, and the axes along which people differ most for how much each one varies."""
    from scipy.linalg import eigh

    ridge = _RIDGE * np.trace(within) / len(within) * np.eye(len(within))
    return features.mean(axis=0), eigh(np.cov(features.T), within + ridge)[1][:, ::-1][:, :size]


def _variation_within_people(features: Floats, examples: Examples) -> Floats:
    """The covariance of noise within a visit, of change between visits, and of change of device."""
    labels = np.column_stack([examples.people, examples.visits, examples.devices])
    sessions, session_of, counts = np.unique(labels, axis=0, return_inverse=True, return_counts=True)
    means = np.zeros((len(sessions), features.shape[1]))
    np.add.at(means, session_of, features / counts[session_of, None])
    noise = (features - means[session_of]) / np.sqrt(counts[session_of, None])
    covariance: Floats = 2 * noise.T @ noise / len(sessions)
    person, visit, device = (column[:, None] == column for column in sessions.T)
    for pairs, weight in ((person & ~visit & device, 0.5), (person & visit & ~device, 0.1)):
        first, second = np.nonzero(np.triu(pairs))
        if len(first):
            # Someone with many visits should not outvote the rest.
            shares = np.bincount(sessions[first, 0])[sessions[first, 0]] ** -0.5
            change = means[first] - means[second]
            covariance += weight * (change.T * shares) @ change / shares.sum()
    return covariance


def _real_pairs(examples: Examples) -> tuple[Indices, Floats]:
    """Pairs of one person's beats from one device, and their odds. Those across visits teach the most."""
    pairs = []
    odds = []
    for person, device in np.unique(np.column_stack([examples.people, examples.devices]), axis=0):
        own = np.flatnonzero((examples.people == person) & (examples.devices == device))
        if len(own) > 1:
            pairs.append(own[np.argwhere(own[:, None] != own)])
            across = np.diff(examples.visits[pairs[-1]])[:, 0] != 0
            weights = np.where(across, 1, 0.15)
            if across.any():
                person_weight = 1.0
            elif examples.typical[own[0]]:
                person_weight = 0.3
            else:
                person_weight = 0.05
            odds.append(weights / weights.sum() * person_weight)
    return np.vstack(pairs), np.concatenate(odds) / np.concatenate(odds).sum()


def _invented_people(examples: Examples, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Features of two captures each of `count` people who are put together from the real ones.

    A few hundred people are too few for a network. Each of these takes its QRS from a blend of two,
    and its P and T waves from two more, so the change between its captures is still a real one.
    """
    pairs, odds = _real_pairs(examples)
    donors = pairs[rng.choice(len(pairs), (4, count), p=odds)]
    blend = rng.uniform(-0.3, 0.5, (count, 1)) * (rng.random((count, 1)) < 0.5)
    grafted = rng.random((count, 1)) < 0.6
    p_share = grafted / (1 + np.exp((BEAT_TIMES_S + 0.07) / 0.006))
    t_share = grafted / (1 + np.exp((0.09 - BEAT_TIMES_S) / 0.012))
    p_gain, t_gain = rng.lognormal(0, 0.2, (2, count, 1))
    times_s = BEAT_TIMES_S + (rng.lognormal(0, 0.08, (count, 1)) - 1) * np.clip(BEAT_TIMES_S, -0.07, 0.07)
    pq = np.searchsorted(BEAT_TIMES_S, [-0.07])
    in_qrs = np.abs(BEAT_TIMES_S) <= 0.08

    def capture(chosen: Indices) -> Floats:
        main, other, p_donor, t_donor = (each - each[:, pq] for each in examples.shapes[chosen])
        shapes = (main + blend * (other - main)) * (1 - p_share - t_share) + p_share * p_gain * p_donor
        shapes = values_at(shapes + t_share * t_gain * rng.lognormal(0, 0.15, (count, 1)) * t_donor, times_s)
        shapes /= np.ptp(shapes[:, in_qrs], axis=1, keepdims=True)
        return describe(shapes, examples.rr_s[np.where(grafted[:, 0], chosen[3], chosen[0])])["network"]

    return capture(donors[..., 0]), capture(donors[..., 1])


def _fit_network(first: Floats, second: Floats, steps: int, rng: np.random.Generator) -> Parameters:
    """Adam on a contrastive loss: each first capture must pick its own second out of a batch."""
    width = first.shape[1]
    sizes = {
        "direct": (width, _OUTPUT_SIZE),
        "hidden_in": (width, _HIDDEN_SIZE),
        "hidden_out": (_HIDDEN_SIZE, _OUTPUT_SIZE),
    }
    weights: Parameters = {
        name: rng.standard_normal(size, np.float32) * (0.5 / size[0] ** 0.5) for name, size in sizes.items()
    }
    weights["hidden_bias"] = np.zeros(_HIDDEN_SIZE, np.float32)
    momentum, power = ({name: np.zeros_like(values) for name, values in weights.items()} for _ in range(2))
    for step in range(1, steps + 1):
        chosen = rng.integers(len(first), size=_BATCH)
        inputs = np.vstack([first[chosen], second[chosen]])
        inputs += _INPUT_NOISE * rng.standard_normal(inputs.shape, np.float32)
        rate = _LEARNING_RATE * min(step / (0.1 * steps), 1 - step / steps)
        for name, gradient in contrastive_loss(weights, inputs)[1].items():
            momentum[name] += 0.1 * (gradient - momentum[name])
            power[name] += 0.01 * (gradient**2 - power[name])
            move = momentum[name] / (np.sqrt(power[name] / (1 - 0.99**step)) + 1e-8)
            weights[name] -= rate * (move + 0.1 * weights[name])
    return weights


def contrastive_loss(weights: Parameters, inputs: Floats) -> tuple[float, Parameters]:
    """The loss and its gradients. Row i of the first half of `inputs` belongs with row i of the second."""
    output, hidden = network(weights, inputs)
    vectors = unit(output)
    first, second = np.split(vectors, 2)
    odds = np.exp(first @ second.T / _TEMPERATURE)
    chances = odds / odds.sum(axis=1, keepdims=True)
    error = (chances - np.eye(len(first), dtype=chances.dtype)) / (_TEMPERATURE * len(first))
    pull = np.vstack([error @ second, error.T @ first])
    pull -= vectors * (pull * vectors).sum(axis=1, keepdims=True)
    pull /= np.linalg.norm(output, axis=1, keepdims=True)
    hidden_pull = pull @ weights["hidden_out"].T * (hidden > 0)
    return -float(np.log(np.diag(chances)).mean()), {
        "direct": inputs.T @ pull,
        "hidden_out": hidden.T @ pull,
        "hidden_in": inputs.T @ hidden_pull,
        "hidden_bias": hidden_pull.sum(axis=0),
    }


def _cohort(parameters: Parameters, examples: Examples, rng: np.random.Generator) -> Floats:
    """Embeddings of strangers, drawn from a normal distribution for each common kind of beat.

    One distribution for all would leave the rare kinds empty, and two people of such a kind would
    then pass for each other. A kind with few people is dropped, so that no draw is close to anyone.
    """
    shares = 1 / np.bincount(examples.people)[examples.people]
    for group in (examples.typical, ~examples.typical):
        shares[group] /= shares[group].sum()
    shares /= shares.sum()
    vectors = embed(parameters, examples.shapes, examples.rr_s)
    centres = vectors[rng.choice(len(vectors), _COHORT_KINDS, p=shares)]
    for _ in range(10):
        kinds = np.argmax(vectors @ centres.T, axis=1)
        centres = unit(((kinds == np.arange(_COHORT_KINDS)[:, None]) * shares) @ vectors)
    rows = np.column_stack([examples.shapes, examples.rr_s])
    drawn = []
    for kind in range(_COHORT_KINDS):
        own = kinds == kind
        if len(np.unique(examples.people[own])) >= _LEAST_PEOPLE_OF_KIND:
            weights = shares[own] / shares[own].sum()
            count = round(_COHORT_SIZE * shares[own].sum())
            mix = rng.standard_normal((count, len(weights))) * np.sqrt(weights)
            drawn.append(weights @ rows[own] + mix @ (rows[own] - weights @ rows[own]))
    if not drawn:
        raise ValueError("There are too few people to train a matcher on.")
    shapes = np.vstack(drawn)[:, :-1]
    rr_s = np.vstack(drawn)[:, -1]
    shapes[::10] *= -1  # a probe is also tried upside down
    return embed(
        parameters, shapes / np.ptp(shapes[:, np.abs(BEAT_TIMES_S) <= 0.08], axis=1, keepdims=True), rr_s
    )
