"""From mean beats to unit vectors, whose dot product says how alike two people are."""

import numpy as np

from dsp.arrays import Floats, product
from dsp.biometrics.features import describe

Parameters = dict[str, Floats]
LINEAR_VIEWS = ("centred", "on_r", "waves")


def unit(rows: Floats) -> Floats:
    """Each row scaled to a length of 1. A row of zeros stays so."""
    units: Floats = rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-12)
    return units


def project(parameters: Parameters, view: str, features: Floats) -> Floats:
    """Rows of one view's features on that view's discriminant axes."""
    return product(features - parameters[f"{view}_mean"], parameters[f"{view}_axes"])


def network(parameters: Parameters, inputs: Floats) -> tuple[Floats, Floats]:
    """The output of a linear path plus one rectified hidden layer, and that layer."""
    hidden = np.maximum(product(inputs, parameters["hidden_in"]) + parameters["hidden_bias"], 0)
    output = product(inputs, parameters["direct"]) + product(hidden, parameters["hidden_out"])
    return output, hidden


def embed(parameters: Parameters, shapes: Floats, rr_s: Floats) -> Floats:
    """The unit vector of each mean beat. The three linear models together have as much say as the network."""
    views = {view: project(parameters, view, rows) for view, rows in describe(shapes, rr_s).items()}
    linear = unit(np.hstack([unit(views[view]) for view in LINEAR_VIEWS]))
    return unit(np.hstack([linear, unit(network(parameters, views["network"])[0])]))
