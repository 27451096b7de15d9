"""A call on a weighted sum of lognormal readings: European or Asian, one asset or a basket.

The sum moves almost in step with one normal variable, Z, the weighted sum of the readings'
logarithms. A contract that pays (sum - strike) whenever Z is above a threshold has an exact
value, and is the call itself on all but the few paths that end near the strike. It serves as
the control variate, so that only those paths' small differences are left to chance.
"""

from dataclasses import dataclass
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from bex.conventions.day_arrays import Floats
from bex.conventions.errors import InputError, Message
from bex.pricing.structured.sampling import Sampling

_MAX_DRAWS = 2_000_000_000
_DRAWS_PER_STEP = 16_384  # one step's arrays stay in the processor's cache
_WIDEST_THRESHOLD = 12.0


class Estimate(NamedTuple):
    """A simulated value, and its standard error."""

    value: float
    standard_error: float


@dataclass(frozen=True, slots=True)
class LognormalSum:
    """A weighted sum of readings of lognormal assets, on which the option is written."""

    years: Floats  # to each reading, rising
    means: Floats  # reading by asset: weight x forward
    covariance: Floats  # asset by asset, per year


def simulate_call(underlying: LognormalSum, strike: float, sampling: Sampling) -> Estimate:
    """The expected value of max(sum - strike, 0)."""
    if sampling.paths * underlying.means.size > _MAX_DRAWS:
        raise InputError(
            Message(
                "this option has {readings} readings, so it takes at most {paths} paths",
                readings=underlying.means.size,
                paths=_MAX_DRAWS // underlying.means.size,
            )
        )
    control = _control(underlying, strike)
    generator = np.random.Generator(np.random.PCG64(sampling.seed))
    batch = max(_DRAWS_PER_STEP // len(underlying.covariance), 1)
    total = total_of_squares = 0.0
    for done in range(0, sampling.paths, batch):
        sums, log_sums = _draw(underlying, min(batch, sampling.paths - done), generator)
        gain = sums - strike
        difference = np.maximum(gain, 0) - gain * (log_sums > control.threshold)
        total += float(difference.sum())
        total_of_squares += float(np.square(difference).sum())
    mean = total / sampling.paths
    variance = max(total_of_squares / sampling.paths - mean**2, 0)
    return Estimate(control.value + mean, sqrt(variance / (sampling.paths - 1)))


class _Control(NamedTuple):
    threshold: float
    value: float


def _control(underlying: LognormalSum, strike: float) -> _Control:
    from scipy.optimize import brentq  # SciPy is slow to import
    from scipy.special import ndtr

    years, means = underlying.years, underlying.means
    covariance_with_z = np.minimum.outer(years, years) @ means @ underlying.covariance
    variance_of_z = float((means * covariance_with_z).sum())
    if variance_of_z <= 0:
        return _Control(inf, 0.0)
    loadings = covariance_with_z / sqrt(variance_of_z)

    def expected_gain(z: float) -> float:
        return float((means * np.exp(loadings * (z - loadings / 2))).sum()) - strike

    # Any threshold leaves the estimate unbiased; the one that breaks even leaves least noise.
    if expected_gain(-_WIDEST_THRESHOLD) >= 0:
        z = -inf
    elif expected_gain(_WIDEST_THRESHOLD) <= 0:
        z = inf
    else:
        z = brentq(expected_gain, -_WIDEST_THRESHOLD, _WIDEST_THRESHOLD)
    value = (means * ndtr(loadings - z)).sum() - strike * ndtr(-z)
    return _Control(z * sqrt(variance_of_z), float(value))


def _draw(
    underlying: LognormalSum, paths: int, generator: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draws the paths, and returns the sum and the control variable Z on each."""
    # Unlike Cholesky's factor, this root exists when two assets are perfectly correlated.
    eigenvalues, eigenvectors = np.linalg.eigh(underlying.covariance)
    root = (eigenvectors * np.sqrt(eigenvalues.clip(0))) @ eigenvectors.T
    medians = underlying.means * np.exp(
        -np.outer(underlying.years, underlying.covariance.diagonal()) / 2
    )
    logs = np.zeros((len(root), paths))
    sums, log_sums = np.zeros(paths), np.zeros(paths)
    steps = np.diff(underlying.years, prepend=0)
    for step, mean, median in zip(steps, underlying.means, medians, strict=True):
        # Not `@`: on arrays this small, BLAS spends far longer on its threads than on the sums.
        logs += np.einsum("ab,bp->ap", root * sqrt(step), generator.standard_normal(logs.shape))
        sums += np.einsum("a,ap->p", median, np.exp(logs))
        log_sums += np.einsum("a,ap->p", mean, logs)
    return sums, log_sums
