"""Closed forms of u(x, T) for the presets that have one."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ive, kve, ndtr

from solver._base.types import Array
from solver._model.problem import Problem


def cauchy(problem: Problem, x: ArrayLike) -> Array:
    return (problem.T + 1) / (np.pi * (np.square(x) + 1))


def free(problem: Problem, x: ArrayLike) -> Array:
    widening = 1 + 4 * problem.sigma * problem.T
    return np.exp(-np.square(np.add(x, problem.drift * problem.T)) / widening) / math.sqrt(widening)


def oscillator(problem: Problem, x: ArrayLike) -> Array:
    """u = √(β/πy)·exp(−x²·y′/4σy), where y″ = 4σy/(t+1), y(0) = 1 and y′(0) = 4σβ.

    With z = 4√(σ(t+1)), y = z·(A·I₁(z) + B·K₁(z)) and y′ = 8σ·(A·I₀(z) − B·K₀(z)).
    """
    beta, sigma = problem.parameters["beta"], problem.sigma
    first, last = 4 * math.sqrt(sigma), 4 * math.sqrt(sigma * (problem.T + 1))
    # Scaled Bessel functions keep the factor exp(last − first) out, as it may overflow.
    growing = kve(0, first) + beta * first * kve(1, first) / 2
    fading = (ive(0, first) - beta * first * ive(1, first) / 2) * math.exp(2 * (first - last))
    y = last * (growing * ive(1, last) + fading * kve(1, last))
    rate = 2 * (growing * ive(0, last) - fading * kve(0, last)) / y
    return np.sqrt(beta / (np.pi * y)) * np.exp((first - last) / 2 - rate * np.square(x))


def call_option(problem: Problem, x: ArrayLike) -> Array:
    rate, strike = problem.parameters["rate"], problem.parameters["strike"]
    mean, deviation = np.add(x, problem.drift * problem.T), math.sqrt(2 * problem.sigma * problem.T)
    moneyness = (mean - (math.log(strike) if strike > 0 else -math.inf)) / deviation
    share = np.exp(mean + deviation**2 / 2) * ndtr(moneyness + deviation)
    return np.exp(-rate * problem.T) * (share - strike * ndtr(moneyness))
