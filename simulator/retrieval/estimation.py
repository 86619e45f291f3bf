"""Optimal estimation with Levenberg-Marquardt damping (Rodgers 2000, Inverse Methods, chapter 5)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Forward = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From a state to the modelled measurement and its Jacobian (measurement, state)."""

# A step is kept if its cost is below the highest of the last few. Insisting that every step lowers the cost
# would crawl along the curved valleys between albedo, polynomial and optical depths.
_MEMORY = 3
# That can cycle on a spectrum that the model cannot fit. So after this many calls, a step that gains far
# less than predicted raises the damping even if it is kept.
_BOLD_CALLS = 8
_SLIGHT_PULL = 1e-6

Limits = tuple[np.ndarray | float, np.ndarray | float]
"""The lowest and the highest value for each element."""


class StateOutOfRangeError(ValueError):
    """A forward model may raise this for a trial state; a shorter step is then tried."""


@dataclass(frozen=True, eq=False)
class Posterior:
    """The linear error analysis about one state."""

    covariance: np.ndarray
    gain: np.ndarray
    """(state, measurement)"""
    averaging_kernel: np.ndarray
    noise_covariance: np.ndarray


@dataclass(frozen=True, eq=False)
class Estimate:
    state: np.ndarray
    posterior: Posterior
    residual: np.ndarray
    """Measured minus modelled, in units of the noise."""
    iterations: int
    """Calls of the forward model."""
    converged: bool


def prior_precision(spread: np.ndarray) -> np.ndarray:
    """The inverse of a full prior covariance, or of independent priors with these standard deviations."""
    return np.diag(spread**-2.0) if spread.ndim == 1 else _inverse(spread)


def linear_posterior(jacobian: np.ndarray, noise: np.ndarray, prior_spread: np.ndarray) -> Posterior:
    """Errors and gain for independent measurement noise. `prior_spread` is as for `prior_precision`."""
    weighted = jacobian / noise[:, None]
    information = weighted.T @ weighted
    covariance = _inverse(information + prior_precision(prior_spread))
    weighted_gain = covariance @ weighted.T
    return Posterior(
        covariance, weighted_gain / noise, covariance @ information, weighted_gain @ weighted_gain.T
    )


def optimal_estimate(
    forward: Forward,
    measurement: np.ndarray,
    noise: np.ndarray,
    prior: np.ndarray,
    prior_spread: np.ndarray,
    max_iterations: int = 20,
    tolerance: float = 0.02,
    advance: Callable[[np.ndarray, np.ndarray], np.ndarray] = np.add,
    step_limits: Limits = (-np.inf, np.inf),
    bounds: Limits = (-np.inf, np.inf),
) -> Estimate:
    """The most probable state, found from the prior. `prior_spread` is as for `prior_precision`.

    It has converged when an undamped step would lower the cost (chi-square plus the prior's term) by less
    than `tolerance`. That last step is then taken without another call of `forward`. `advance` takes a
    step from a state; it may bend the step, but must equal their sum to first order. `step_limits` are
    the lowest and highest step of each element, and `bounds` its lowest and highest value. The posterior
    takes no account of the bounds, so it overstates the errors of a state that lies on one.
    """
    precision = prior_precision(prior_spread)

    def evaluate(state: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        modelled, jacobian = forward(state)
        residual = (measurement - modelled) / noise
        return residual, jacobian, float(residual @ residual + (state - prior) @ precision @ (state - prior))

    state, calls, damping = prior.astype(float), 1, 0.0
    residual, jacobian, cost = evaluate(state)
    costs = [cost]
    while True:
        weighted = jacobian / noise[:, None]
        curvature = weighted.T @ weighted + precision
        descent = weighted.T @ residual - precision @ (state - prior)
        down, up = np.minimum(bounds[0] - state, 0), np.maximum(bounds[1] - state, 0)
        step = bounded_step(curvature, descent, down, up)
        converged = bool(step @ (2 * descent - curvature @ step) < tolerance)
        if converged:
            state, residual = state + step, residual - weighted @ step
        if converged or calls >= max_iterations:
            return Estimate(
                state, linear_posterior(jacobian, noise, prior_spread), residual, calls, converged
            )
        down, up = np.maximum(down, step_limits[0]), np.minimum(up, step_limits[1])
        step = bounded_step(curvature + damping * precision, descent, down, up)
        calls += 1
        try:
            trial_state = advance(state, step)
            trial = evaluate(trial_state)
        except StateOutOfRangeError:
            trial = (residual, jacobian, np.inf)
        if trial[2] < max(costs[-_MEMORY:]):
            poor = cost - trial[2] < 0.25 * step @ (2 * descent - curvature @ step)
            state, (residual, jacobian, cost) = trial_state, trial
            costs.append(cost)
            if calls <= _BOLD_CALLS:
                damping = damping / 10 if damping > 1 else 0.0
            else:
                damping = max(10 * damping, 1.0) if poor else damping / 3 if damping > 1 else 0.0
        else:
            damping = max(10 * damping, 1.0)


def bounded_step(
    curvature: np.ndarray, descent: np.ndarray, lowest: np.ndarray | float, highest: np.ndarray | float
) -> np.ndarray:
    """The step that lowers a quadratic cost the most between limits that include 0, by an active set."""
    step, free = np.zeros(descent.size), np.ones(descent.size, bool)
    for _ in range(4 * descent.size):  # only rounding could make it cycle
        move = np.zeros(descent.size)
        move[free] = _inverse(curvature[np.ix_(free, free)]) @ (descent - curvature @ step)[free]
        limit = np.where(move < 0, lowest, highest)
        reach = np.divide(limit - step, move, out=np.full(move.size, np.inf), where=move != 0)
        if reach[first := reach.argmin()] < 1:
            step += reach[first] * move
            step[first], free[first] = limit[first], False
            continue
        step += move
        pull = (descent - curvature @ step) / np.sqrt(np.diag(curvature))
        inwards = np.where(step <= lowest, pull, -pull) * ~free
        if not inwards.max() > _SLIGHT_PULL:
            break
        free[inwards.argmax()] = True
    return step


def _inverse(matrix: np.ndarray) -> np.ndarray:
    """Scaled to a unit diagonal first, because the priors span many orders of magnitude."""
    scale = np.diag(matrix) ** -0.5
    return np.linalg.inv(matrix * np.outer(scale, scale)) * np.outer(scale, scale)
