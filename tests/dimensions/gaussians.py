"""Problems with a quadratic V and a Gaussian f, and their exact solutions."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from solver import Problem


@dataclass
class Gaussian:
    """V = (xᵀ·trap·x/2 + slope·x)·(1 + pace·t), and f = exp(−yᵀ·start·y/2) at y = x − centre."""

    trap: np.ndarray
    slope: np.ndarray
    pace: float
    start: np.ndarray
    centre: np.ndarray
    sigma: np.ndarray
    drift: np.ndarray
    T: float
    window: list

    @classmethod
    def drawn(cls, seed):
        """Neighbours are coupled at random. The axes have units up to 1e4 apart."""
        random = np.random.default_rng(seed)
        d = int(random.choice([2, 2, 3, 4, 6]))
        units, T = 10 ** random.uniform(-2, 2, d), 10 ** random.uniform(-2, 2)

        def chain(strength):
            """Positive definite, as no coupling is above a half."""
            couplings = np.diag(random.uniform(-strength, strength, d - 1), 1)
            sizes = 10 ** random.uniform(-0.3, 0.3, d)
            return (np.eye(d) + couplings + couplings.T) * np.outer(sizes, sizes)

        squares = np.outer(units, units)
        middle = units * random.uniform(-1, 1, d)
        halves = units * random.uniform(0.2, 2.5, d)
        return cls(
            trap=chain(0.45) / squares / T * random.choice([0, 0.3, 1, 3]),
            slope=random.normal(size=d) / units / T * random.choice([0, 0.7]),
            pace=random.choice([0, 1]) / T,
            start=chain(random.choice([0, 0.4])) / squares,
            centre=units * random.uniform(-1, 1, d),
            sigma=chain(0.4 * (d <= 3) * random.integers(2)) * squares / T / 3,
            drift=random.normal(size=d) * units / T * random.integers(2),
            T=T,
            window=np.column_stack([middle - halves, middle + halves]).tolist(),
        )

    def problem(self, typed=True):
        def potential(x, t):
            return ((self.trap @ x / 2 + self.slope[:, None]) * x).sum(axis=0) * (1 + self.pace * t)

        def initial(x):
            y = x - self.centre[:, None]
            return np.exp(-(self.start @ y * y).sum(axis=0) / 2)

        if typed:
            x = [f"x{k + 1}" for k in range(len(self.centre))]
            y = [f"({name} - ({c!r}))" for name, c in zip(x, self.centre.tolist(), strict=True)]
            lean = " + ".join(f"({c!r})*{n}" for c, n in zip(self.slope.tolist(), x, strict=True))
            potential = f"({_form(self.trap, x)} + {lean})*(1 + {float(self.pace)!r}*t)"
            initial = f"exp(-({_form(self.start, y)}))"
        return Problem(
            potential, initial, self.sigma, self.T, self.drift, dimension=len(self.slope)
        )

    def exact(self, x):
        """u = exp(−xᵀAx/2 + b·x + c), by the Riccati equations for A, b and c."""
        d, units = len(x), np.sqrt(self.sigma.diagonal() * self.T)
        sizes = np.concatenate([np.outer(1 / units, 1 / units).ravel(), 1 / units, [1]])

        def rate(t, state):
            A, b, s = state[: d * d].reshape(d, d), state[d * d : -1], self.sigma
            dA = -2 * A @ s @ A + self.trap * (1 + self.pace * t)
            db = -2 * A @ s @ b - A @ self.drift - self.slope * (1 + self.pace * t)
            return [*dA.ravel(), *db, b @ s @ b - np.trace(s @ A) + self.drift @ b]

        A, b, c = self._initial()
        state = solve_ivp(
            rate, (0, self.T), [*A.ravel(), *b, c], "DOP853", rtol=1e-13, atol=1e-13 * sizes
        ).y[:, -1]
        return _values(state[: d * d].reshape(d, d), state[d * d : -1], state[-1], x)

    def integral(self, n, x):
        """The n-step integral by the trapezoid rule, one Gaussian integral after another."""
        (A, b, c), dt = self._initial(), self.T / n
        for node in range(n + 1):
            if node:
                covariance, shift = 2 * self.sigma * dt, self.drift * dt
                widening = np.eye(len(b)) + A @ covariance
                c += b @ covariance @ np.linalg.solve(widening, b) / 2
                c -= np.log(np.linalg.det(widening)) / 2
                A, b = np.linalg.solve(widening, A), np.linalg.solve(widening, b)
                c, b = c + b @ shift - shift @ A @ shift / 2, b - A @ shift
            weight = dt * (1 + self.pace * node * dt) / (2 if node in (0, n) else 1)
            A, b = A + weight * self.trap, b - weight * self.slope
        return _values(A, b, c, x)

    def _initial(self):
        b = self.start @ self.centre
        return self.start, b, -self.centre @ b / 2


def points_for(result, seed=0):
    """Fresh points of the window: all over it, and closing in on the largest value known."""
    random, (lows, highs) = np.random.default_rng(seed), np.array(result.window).T[:, :, None]
    anywhere = random.uniform(lows, highs, (len(lows), 200))
    peak = result.x[:, [np.abs(result.u).argmax()]]
    return peak + (anywhere - peak) * np.linspace(0, 1.5, 200).clip(max=1)


def gap(u, exact):
    return np.abs(u - exact).max() / np.abs(exact).max()


def _values(A, b, c, x):
    return np.exp(-(A @ x * x).sum(axis=0) / 2 + b @ x + c)


def _form(matrix, x):
    entries = np.triu(matrix) - np.diag(matrix.diagonal()) / 2
    pairs = zip(*np.nonzero(entries), strict=True)
    return " + ".join(f"({float(entries[i, j])!r})*{x[i]}*{x[j]}" for i, j in pairs) or "0"


def relaxing(pull, sigma, T, mean=0.5, typed=True):
    """The density of dX = −pull·X dt + noise, from a unit normal, by Lyapunov's equation."""
    pull, d = np.array(pull, float), len(pull)
    own, noise = np.eye(d), np.array(sigma) if np.ndim(sigma) == 2 else np.diag(sigma * np.ones(d))
    lyapunov = np.zeros((d * d + 1, d * d + 1))
    lyapunov[:-1] = np.column_stack([-np.kron(pull, own) - np.kron(own, pull), 2 * noise.ravel()])
    covariance = (expm(T * lyapunov) @ np.append(own, 1))[:-1].reshape(d, d)

    def exact(*x):
        y = np.array(x).T - mean * expm(-T * pull).sum(axis=1)
        exponent = -(y @ np.linalg.inv(covariance) * y).sum(axis=1) / 2
        return np.exp(exponent) / np.sqrt(np.linalg.det(2 * np.pi * covariance))

    rows = ["+".join(f"({a})*x[{j + 1}]" for j, a in enumerate(row)) for row in pull]
    initial = f"exp(-sum((x[i] - {mean})^2, i, 1, d)/2)/(2*pi)^(d/2)"
    drift = rows if typed else lambda x: pull @ x
    return Problem(-np.trace(pull), initial, sigma, T, drift, dimension=d), exact
