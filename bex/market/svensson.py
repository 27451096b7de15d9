"""Nelson-Siegel-Svensson least squares, searched globally and without randomness."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bex.conventions.day_arrays import Floats

_DECAY_YEARS = (0.25, 30.0)
_GRID_POINTS = 48
_MOST_STARTS = 16
_MOST_STEPS = 25  # more only creep along valleys where the error no longer changes
_PARAMETERS = 6
_ENOUGH_TO_SHOW_SCATTER = 9
_FIRST_PENALTY = 0.03
_LEAST_PENALTY = 1e-6
_USUAL_WEIGHT_PCT = 3.0


@dataclass(frozen=True, slots=True, eq=False)
class Svensson:
    """A fitted curve. Called with maturities in years, it gives their yields."""

    weights: Floats  # level, slope, first hump, second hump
    decays_years: Floats

    def __call__(self, years: ArrayLike) -> Floats:
        return _loadings(np.asarray(years, np.float64), self.decays_years) @ self.weights


def fit_svensson(years: Floats, yields_pct: Floats) -> Svensson:
    """Least squares, with a cost on the slope and humps in proportion to the basket's scatter.

    Unchecked, six parameters chase the scatter of a few bonds, and go wild outside their
    maturities. Yields that lie on a Svensson curve have no scatter, and pay next to nothing.
    """
    if len(years) >= _ENOUGH_TO_SHOW_SCATTER:
        first, freedom = _fit(years, yields_pct, _LEAST_PENALTY), len(years) - _PARAMETERS
    else:  # a free fit would pass through every point
        first, freedom = _fit(years, yields_pct, _FIRST_PENALTY), len(years)
    scatter_pct = float(np.sqrt(((first(years) - yields_pct) ** 2).sum() / freedom))
    return _fit(years, yields_pct, max(scatter_pct / _USUAL_WEIGHT_PCT, _LEAST_PENALTY))


def _fit(years: Floats, yields_pct: Floats, penalty: float) -> Svensson:
    """The weights are linear given the decays, so only the plane of the two decays is searched.

    The lowest local minima of a grid over that plane are refined, and the best one kept.
    """
    from scipy.ndimage import minimum_filter  # SciPy is slow to import
    from scipy.optimize import least_squares

    def misses(log_decays: Floats) -> Floats:
        return _best_weights(years, yields_pct, np.exp(log_decays), penalty)[1]

    low, high = np.log(_DECAY_YEARS)
    axis = np.linspace(low, high, _GRID_POINTS)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1)
    errors = (misses(grid) ** 2).sum(axis=-1)
    lowest = np.flatnonzero(errors == minimum_filter(errors, size=3, mode="nearest"))
    starts = grid.reshape(-1, 2)[
        lowest[np.argsort(errors.flat[lowest], kind="stable")][:_MOST_STARTS]
    ]
    fits = [
        least_squares(misses, start, bounds=(low, high), gtol=1e-14, max_nfev=_MOST_STEPS)
        for start in starts
    ]
    decays = np.exp(min(fits, key=lambda fit: fit.cost).x)
    return Svensson(_best_weights(years, yields_pct, decays, penalty)[0], decays)


def _loadings(years: Floats, decays: Floats) -> Floats:
    """What each weight adds to each yield: shape (..., maturities, 4) for decays of (..., 2)."""
    scaled = years / decays[..., None]
    slopes = -np.expm1(-scaled) / scaled
    humps = slopes - np.exp(-scaled)
    slope = slopes[..., 0, :]
    return np.stack([np.ones_like(slope), slope, humps[..., 0, :], humps[..., 1, :]], axis=-1)


def _best_weights(
    years: Floats, yields_pct: Floats, decays: Floats, penalty: float
) -> tuple[Floats, Floats]:
    """The best weights for these decays, and their residuals: the misses, then the penalties."""
    loadings = _loadings(years, decays)
    costs = np.broadcast_to(penalty * np.eye(4)[1:], (*decays.shape[:-1], 3, 4))
    design, target = np.concatenate([loadings, costs], axis=-2), np.append(yields_pct, [0, 0, 0])
    weights = np.linalg.pinv(design) @ target
    return weights, (design @ weights[..., None])[..., 0] - target
