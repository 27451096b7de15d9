"""Nelson-Siegel-Svensson least squares, searched globally and without randomness."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bex.conventions.day_arrays import Floats

_DECAY_YEARS = (0.25, 30.0)
_GRID_POINTS = 48
# Six parameters can pass through five bonds in endless ways, most of them wild outside the
# basket. This slight cost on slope and humps picks the tamest: one point weighs as a 0.1 bp miss.
_SHAPE_PENALTY = 1e-3


@dataclass(frozen=True, slots=True, eq=False)
class Svensson:
    weights: Floats  # level, slope, first hump, second hump
    decays_years: Floats

    def __call__(self, years: ArrayLike) -> Floats:
        return _loadings(np.asarray(years, np.float64), self.decays_years) @ self.weights


def fit_svensson(years: Floats, yields_pct: Floats) -> Svensson:
    """The weights are linear given the decays, so only the plane of the two decays is searched.

    Every local minimum of a grid over that plane is refined, and the best one kept.
    """
    from scipy.ndimage import minimum_filter  # SciPy is slow to import
    from scipy.optimize import least_squares

    def misses(log_decays: Floats) -> Floats:
        return _best_weights(years, yields_pct, np.exp(log_decays))[1]

    low, high = np.log(_DECAY_YEARS)
    axis = np.linspace(low, high, _GRID_POINTS)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1)
    errors = (misses(grid) ** 2).sum(axis=-1)
    lowest = np.flatnonzero(errors == minimum_filter(errors, size=3, mode="nearest"))
    starts = grid.reshape(-1, 2)[lowest[np.argsort(errors.flat[lowest], kind="stable")]]
    fits = [least_squares(misses, start, bounds=(low, high), gtol=1e-14) for start in starts[:16]]
    decays = np.exp(min(fits, key=lambda fit: fit.cost).x)
    return Svensson(_best_weights(years, yields_pct, decays)[0], decays)


def _loadings(years: Floats, decays: Floats) -> Floats:
    """For decays of shape (..., 2), an array of shape (..., maturities, 4)."""
    scaled = years / decays[..., None]
    slopes = -np.expm1(-scaled) / scaled
    humps = slopes - np.exp(-scaled)
    slope = slopes[..., 0, :]
    return np.stack([np.ones_like(slope), slope, humps[..., 0, :], humps[..., 1, :]], axis=-1)


def _best_weights(years: Floats, yields_pct: Floats, decays: Floats) -> tuple[Floats, Floats]:
    """The weights, and the misses followed by the penalties."""
    loadings = _loadings(years, decays)
    penalty = np.broadcast_to(_SHAPE_PENALTY * np.eye(4)[1:], (*decays.shape[:-1], 3, 4))
    design, target = np.concatenate([loadings, penalty], axis=-2), np.append(yields_pct, [0, 0, 0])
    weights = np.linalg.pinv(design) @ target
    return weights, (design @ weights[..., None])[..., 0] - target
