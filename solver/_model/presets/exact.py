"""Closed forms of u(x, T) for the presets that have one."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm
from scipy.special import exprel, ive, kve, ndtr

from solver._base.types import Array
from solver._model.motion import as_matrix
from solver._model.per_axis import as_number, components
from solver._model.problem import Problem
from solver._model.walls import Wall


def cauchy(problem: Problem, x: ArrayLike) -> Array:
    return (problem.T + 1) / (np.pi * (np.square(x) + 1))


def free(problem: Problem, x: ArrayLike) -> Array:
    sigma, drift = as_number(problem.sigma), as_number(problem.drift)
    widening = 1 + 4 * sigma * problem.T
    return np.exp(-np.square(np.add(x, drift * problem.T)) / widening) / math.sqrt(widening)


def oscillator(problem: Problem, x: ArrayLike) -> Array:
    """u = √(β/πy)·exp(−x²·y′/4σy), where y″ = 4σy/(t+1), y(0) = 1 and y′(0) = 4σβ.

    With z = 4√(σ(t+1)), y = z·(A·I₁(z) + B·K₁(z)) and y′ = 8σ·(A·I₀(z) − B·K₀(z)).
    """
    beta, sigma = problem.parameters["beta"], as_number(problem.sigma)
    first, last = 4 * math.sqrt(sigma), 4 * math.sqrt(sigma * (problem.T + 1))
    # Scaled Bessel functions keep the factor exp(last − first) out, as it may overflow.
    growing = kve(0, first) + beta * first * kve(1, first) / 2
    fading = (ive(0, first) - beta * first * ive(1, first) / 2) * math.exp(2 * (first - last))
    y = last * (growing * ive(1, last) + fading * kve(1, last))
    rate = 2 * (growing * ive(0, last) - fading * kve(0, last)) / y
    return np.sqrt(beta / (np.pi * y)) * np.exp((first - last) / 2 - rate * np.square(x))


def call_option(problem: Problem, *x: ArrayLike, above: float = -math.inf) -> Array:
    """Black and Scholes's price, on the mean of the axes. It pays only `above` a level."""
    rate, strike = problem.parameters["rate"], problem.parameters["strike"]
    drift = np.mean(components("drift", problem.drift, problem.dimension))
    mean = np.mean(np.broadcast_arrays(*x), axis=0) + drift * problem.T
    deviation = math.sqrt(2 * as_matrix(problem.sigma, problem.dimension).mean() * problem.T)
    moneyness = (mean - max(math.log(strike) if strike > 0 else -math.inf, above)) / deviation
    share = np.exp(mean + deviation**2 / 2) * ndtr(moneyness + deviation)
    return np.exp(-rate * problem.T) * (share - strike * ndtr(moneyness))


def tilted_trap(problem: Problem, *x: ArrayLike) -> Array:
    tilt = problem.parameters["tilt"]
    directions = np.zeros((2, problem.dimension))
    directions[:, :2] = [[math.cos(tilt), math.sin(tilt)], [-math.sin(tilt), math.cos(tilt)]]
    return _trapped(problem, directions.T @ np.diag([8, 0.5]) @ directions, x)


def chain(problem: Problem, *x: ArrayLike) -> Array:
    return _trapped(problem, _chain_hessian(problem), x)


def _chain_hessian(problem: Problem) -> Array:
    own = np.eye(problem.dimension)
    springs = np.diff(own, axis=0)
    return own + 2 * problem.parameters["coupling"] * springs.T @ springs


def wave_chain(problem: Problem, *x: ArrayLike) -> Array:
    """A Gaussian stays one around the classical path (q, p), with the width P·Q⁻¹.

    The root of det Q is continued in time, by steps in which none of its factors turns far.
    """
    d, hessian = problem.dimension, _chain_hessian(problem)
    own, nothing = np.eye(d), np.zeros((d, d))
    motion = np.block([[nothing, 2 * as_matrix(problem.sigma, d)], [-hessian, nothing]])
    count = math.ceil(2 * problem.T * np.linalg.norm(motion, 2))
    step, log_size = expm(motion * problem.T / count), 0j
    path, widths = problem.parameters["a"] * np.eye(2 * d)[0], np.vstack([own, 1j * own])
    for _ in range(count):
        path, widths = step @ path, step @ widths
        log_size += np.log(np.linalg.eigvals(widths[:d])).sum()
        widths = widths @ np.linalg.inv(widths[:d])
    (q, p), form = np.split(path, 2), widths[d:]
    y = np.stack(np.broadcast_arrays(*x), axis=-1) - q
    return np.exp(1j * ((y @ form * y).sum(axis=-1) / 2 + y @ p + p @ q / 2) - log_size / 2)


def kramers(problem: Problem, x: ArrayLike, y: ArrayLike) -> Array:
    """A normal density. Its mean follows the pendulum, and its covariance Lyapunov's equation."""
    motion, own = np.array([[0, 1], [-1, -problem.parameters["friction"]]]), np.eye(2)
    lyapunov = np.zeros((5, 5))  # for the covariance's four entries, and a constant 1
    lyapunov[:4, :4] = np.kron(motion, own) + np.kron(own, motion)
    lyapunov[:4, 4] = 2 * as_matrix(problem.sigma, 2).ravel()
    covariance = (expm(problem.T * lyapunov) @ [0.25, 0, 0, 0.25, 1])[:4].reshape(2, 2)
    gap = np.stack(np.broadcast_arrays(x, y), axis=-1) - expm(problem.T * motion)[:, 0]
    exponent = -(gap @ np.linalg.inv(covariance) * gap).sum(axis=-1) / 2
    return np.exp(exponent) / (2 * np.pi * np.sqrt(np.linalg.det(covariance)))


def plate(problem: Problem, *x: ArrayLike) -> Array:
    """The product of a rod for each axis, whose two ends each draw off what a hot end would add."""
    sigmas, u = as_matrix(problem.sigma, problem.dimension).diagonal(), np.ones(())
    for sigma, each in zip(sigmas.tolist(), x, strict=True):
        spread = math.sqrt(2 * sigma * problem.T)
        u = u * (1 - _hot_end(each, spread) - _hot_end(np.subtract(1, each), spread))
    return u


def _trapped(problem: Problem, hessian: Array, x: tuple[ArrayLike, ...]) -> Array:
    """Mehler's kernel for V = xᵀ·hessian·x/2, integrated against f = exp(−r²/2)."""
    root = np.linalg.cholesky(2 * as_matrix(problem.sigma, problem.dimension))
    squares, modes = np.linalg.eigh(root.T @ hessian @ root)
    frame = root @ modes  # x = frame·z, and each z is an oscillator with σ = ½
    omega = np.sqrt(squares + 1e-200j)  # imaginary where the trap is upside down, and never 0
    rise = -np.expm1(-2 * omega * problem.T)
    logs = np.log(2 * omega / rise) - omega * problem.T  # of ω/sinh(ωT), which may underflow
    ends, across = np.diag((omega * (2 - rise) / rise).real), np.diag(np.exp(logs).real)
    inner = ends + frame.T @ frame
    form = ends - across @ np.linalg.solve(inner, across)
    z = np.stack(np.broadcast_arrays(*x), axis=-1) @ np.linalg.inv(frame).T
    return np.exp((logs.real.sum() - np.linalg.slogdet(inner)[1] - (z @ form * z).sum(axis=-1)) / 2)


def coherent(problem: Problem, x: ArrayLike) -> Array:
    """A Gaussian stays one, around the classical path; its width follows y″ = −ω²·y."""
    a, sigma, T = problem.parameters["a"], as_number(problem.sigma), problem.T
    mass, omega = 0.5 / sigma, math.sqrt(2 * sigma)
    cos, sin = math.cos(omega * T), math.sin(omega * T)
    y, slope = complex(cos, omega * sin), omega * complex(-sin, omega * cos)
    angle = omega * T + np.angle(y * complex(cos, -sin))  # of y, counted through all its turns
    place, momentum, gap = a * cos, -mass * omega * a * sin, np.subtract(x, a * cos)
    phase = mass * slope / y * gap**2 / 2 + momentum * (gap + place / 2) - angle / 2
    return np.exp(1j * phase) / math.sqrt(abs(y) * math.sqrt(math.pi))


def rod(problem: Problem, x: ArrayLike) -> Array:
    spread = math.sqrt(2 * as_number(problem.sigma) * problem.T)
    return problem.parameters["hot"] * _hot_end(x, spread)


def _hot_end(x: ArrayLike, spread: float) -> Array:
    """By the images of the hot end, or once heat has crossed the rod, by Fourier's series."""
    x, k = np.asarray(x, float)[..., None], np.arange(40)
    if spread < 0.5:
        u = 2 * (ndtr(-(2 * k + x) / spread) - ndtr((x - 2 * k - 2) / spread)).sum(axis=-1)
    else:
        w = np.pi * (k + 1)
        u = 1 - x[..., 0] - (2 / w * np.sin(w * x) * np.exp(-((w * spread) ** 2) / 2)).sum(axis=-1)
    return u


def barrier_option(problem: Problem, x: ArrayLike) -> Array:
    """The plain call on what lies above the wall, less its image."""
    assert isinstance(problem.left, Wall)
    wall, x = problem.left.at, np.asarray(x, float)
    plain, image = (call_option(problem, place, above=wall) for place in (x, 2 * wall - x))
    return plain - np.exp(as_number(problem.drift) / as_number(problem.sigma) * (wall - x)) * image


def vasicek(problem: Problem, x: ArrayLike) -> Array:
    """The integral of the rate is normal. Gauss's rule gives its variance, for any pull."""
    pull, mean, T = problem.parameters["pull"], problem.parameters["mean"], problem.T
    places, weights = np.polynomial.legendre.leggauss(200)
    s = T * (1 + places) / 2
    variance = as_number(problem.sigma) * T * weights @ (s * exprel(-pull * s)) ** 2
    return np.exp(variance / 2 - mean * T - np.subtract(x, mean) * T * exprel(-pull * T))


def cox_ingersoll_ross(problem: Problem, x: ArrayLike) -> Array:
    """u = exp(−a − b·x), where b′ = 1 − pull·b − volatility²·b²/2 and a′ = pull·mean·b."""
    pull, mean, volatility = (problem.parameters[name] for name in ("pull", "mean", "volatility"))
    rate = math.sqrt(pull**2 + 2 * volatility**2)
    span = problem.T * exprel(-rate * problem.T)  # (1 − exp(−rate·T))/rate
    bend = (pull - rate) * span / 2
    # The integral of b, in a form that has a limit as the volatility falls to 0.
    integral = 2 * (problem.T - span * (math.log1p(bend) / bend if bend else 1)) / (pull + rate)
    return np.exp(-pull * mean * integral - span / (1 + bend) * np.asarray(x))


def cooling_sphere(problem: Problem, x: ArrayLike) -> Array:
    """The modes are sin(kx)/kx, with k·cot k = 1 − biot. If biot < 0, one k is imaginary."""
    hot, air, biot = (problem.parameters[name] for name in ("hot", "air", "biot"))
    if not biot:
        return np.full(np.shape(x), hot)
    age = as_number(problem.sigma) * problem.T
    count = min(math.ceil(2 / math.sqrt(age)) + 2, 2000)  # the next mode has faded by exp(−39)
    high = (np.pi * np.arange(1, count + 1)) ** 2  # each k² lies between two poles of k·cot k
    low = np.append(-((1 - min(biot, 0)) ** 2), high[:-1])
    for _ in range(80):
        k = np.sqrt((middle := (low + high) / 2) + 0j)
        is_short = (k / np.tan(k)).real > 1 - biot
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    shares = 2 * biot / (k**2 + biot**2 - biot) / np.sinc(k / np.pi) * np.exp(-age * k**2)
    return air + (hot - air) * (np.sinc(np.multiply.outer(x, k) / np.pi) @ shares).real
