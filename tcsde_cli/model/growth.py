"""The power with which coefficients grow far from the start."""

import math

import numpy as np

from tcsde_cli.model.coefficients import coefficients_of
from tcsde_cli.model.equation import Equation

_RADII = (1e8, 1e16)  # between which a logarithm adds under a twentieth to a power
_DIRECTIONS = 64
_SLACK = 0.02  # by which a sampled power may exceed the true one


def growth_degrees(equation: Equation) -> tuple[float, float]:
    """Give the least whole powers of |x| that bound the drift and the diffusion; inf for none."""
    rng, coefficients = np.random.default_rng(0), coefficients_of(equation)
    times, ways = rng.uniform(0, 1, _DIRECTIONS), rng.normal(size=(len(equation.x0), _DIRECTIONS))
    degrees = []
    for part in (coefficients.drift, coefficients.diffusion):
        values = (np.abs(part(np.vstack([times, radius * ways]))) for radius in _RADII)
        near, far = (float(np.max(one, initial=1, where=~np.isnan(one))) for one in values)
        power = math.log(far / near, _RADII[1] / _RADII[0]) if math.isfinite(far) else math.inf
        degrees.append(float(np.ceil(power - _SLACK)))
    return degrees[0], degrees[1]
