"""A tensor as a product of matrices, one for each of its indices."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import starmap

import numpy as np
from scipy.linalg import block_diag

from solver._base.types import Array, Indices
from solver._space.nodes import Matrix

CHUNK = 2**21  # numbers held at once, while many entries are formed


@dataclass(frozen=True, eq=False)
class Train:
    """The entry (i, j, …) is cores[0][:, i, :] @ cores[1][:, j, :] @ …, real or complex.

    It is a `Tensor`, which says what the methods do that have no words of their own here.
    """

    cores: Sequence[Array]  # (rank before, nodes, rank after)

    @classmethod
    def product(cls, lines: Sequence[Array]) -> "Train":
        return cls([line[None, :, None] for line in lines])

    @classmethod
    def of(cls, values: Array, tolerance: float) -> "Train":
        """From all the entries, cut to a relative tolerance at each bond."""
        cores, rest = [], values.reshape(1, -1)
        for nodes in values.shape[:-1]:
            basis, rest, _ = _split(rest.reshape(len(rest) * nodes, -1), tolerance)
            cores.append(basis.reshape(-1, nodes, len(rest)))
        return cls([*cores, rest[:, :, None]])

    @property
    def ranks(self) -> list[int]:
        return [core.shape[2] for core in self.cores[:-1]]

    @property
    def size(self) -> int:
        """How many numbers it stores."""
        return sum(core.size for core in self.cores)

    def mirrored(self) -> "Train":
        """The same tensor with its indices in reverse order."""
        return Train([core.T.copy() for core in self.cores[::-1]])

    def mapped(self, matrices: Sequence[Matrix]) -> "Train":
        return Train([*starmap(_along, zip(matrices, self.cores, strict=True))])

    def scaled(self, lines: Sequence[Array]) -> "Train":
        return Train([line[:, None] * core for line, core in zip(lines, self.cores, strict=True)])

    def __add__(self, other: "Train") -> "Train":
        cores = [
            np.moveaxis(block_diag(np.moveaxis(own, 1, 0), np.moveaxis(added, 1, 0)), 0, 1)
            for own, added in zip(self.cores, other.cores, strict=True)
        ]
        cores[0] = cores[0].sum(axis=0, keepdims=True)
        cores[-1] = cores[-1].sum(axis=2, keepdims=True)
        return Train(cores)

    def entries(self, nodes: Sequence[Indices] | Indices) -> Array:
        """Those at some nodes, one array of which is for each axis."""
        size, found = max(1, CHUNK // max(self.ranks, default=1) ** 2), []
        for first in range(0, len(nodes[0]), size):
            left = np.ones((len(nodes[0][first : first + size]), 1, 1))
            for core, node in zip(self.cores, nodes, strict=True):
                if core.shape[1] == 1:
                    left = (left[:, 0] @ core[:, 0])[:, None]
                else:
                    left = left @ core.swapaxes(0, 1)[node[first : first + size]]
            found.append(left.ravel())
        return np.concatenate(found)

    def contracted(self, rows: Sequence[Array], picks: Sequence[Indices]) -> Array:
        if sum(map(len, rows)) < len(picks[0]):  # as on a grid, where few coordinates are distinct
            return self.mapped(rows).entries(picks)
        left = (rows[0] @ self.cores[0][0])[picks[0]]
        for core, row, pick in zip(self.cores[1:], rows[1:], picks[1:], strict=True):
            flat, size = core.reshape(len(core), -1), max(1, CHUNK // core[0].size)
            parts = [
                row[pick[part], None] @ (left[part] @ flat).reshape(-1, *core.shape[1:])
                for part in (slice(first, first + size) for first in range(0, len(left), size))
            ]
            left = np.concatenate(parts)[:, 0]
        return left.ravel()

    def profiles(self) -> list[Array]:
        # The Gram matrices of both sides weigh each slice of a core.
        cores = [core / (np.abs(core).max() or 1.0) for core in self.cores]
        gram, weighted, found = np.ones((1, 1)), [], []
        for core in cores:
            weighted.append((gram @ core.reshape(len(core), -1)).reshape(core.shape))
            gram = _columns(core).conj().T @ _columns(weighted[-1])
            gram /= np.abs(gram).max() or 1.0
        right = np.ones((1, 1))
        for core, left in zip(cores[::-1], weighted[::-1], strict=True):
            closed = (_columns(core).conj() @ right).reshape(core.shape)
            found.append(np.sqrt(np.abs(np.einsum("aib,aib->i", left, closed))))
            right = closed.reshape(len(core), -1) @ core.reshape(len(core), -1).T
            right /= np.abs(right).max() or 1.0
        return found[::-1]

    def sample(self, count: int, random: np.random.Generator) -> Indices:
        # The marginals are sums with random weights, so that no symmetry makes them cancel.
        lines, right = [], np.ones(1)
        for core in self.cores[::-1]:
            lines.append(core @ right)  # (rank before, nodes)
            right = lines[-1] @ random.random(core.shape[1])
        nodes = np.empty((len(self.cores), count), dtype=np.intp)
        left, draws = np.ones((count, 1, 1)), random.random((len(self.cores), count, 1))
        for core, line, draw, node in zip(self.cores, lines[::-1], draws, nodes, strict=True):
            sizes = np.abs(left[:, 0] @ line)
            chances = sizes.cumsum(axis=1)
            node[:] = (chances > draw * chances[:, -1:]).argmax(axis=1)
            node[0] = sizes[0].argmax()
            left = left @ core.swapaxes(0, 1)[node]
        return nodes

    def rounded(self, tolerance: float) -> tuple["Train", list[Array]]:
        """The train cut to a relative tolerance at each bond, and each bond's singular values."""
        cores, carried = [], np.ones((1, 1))
        for core in self.cores[:0:-1]:  # make all but the first core orthonormal
            core = core @ carried
            basis, triangle = np.linalg.qr(core.reshape(len(core), -1).T)
            cores.append(basis.T.reshape(-1, *core.shape[1:]))
            carried = triangle.T
        cores, spectra = [self.cores[0] @ carried, *cores[::-1]], []
        for axis in range(len(cores) - 1):
            basis, rest, values = _split(_columns(cores[axis]), tolerance)
            cores[axis] = basis.reshape(*cores[axis].shape[:2], -1)
            cores[axis + 1] = np.tensordot(rest, cores[axis + 1], 1)
            spectra.append(values)
        return Train(cores), spectra


def _along(matrix: Matrix, core: Array) -> Array:
    if isinstance(matrix, np.ndarray):
        return matrix @ core
    lines = matrix @ core.swapaxes(0, 1).reshape(core.shape[1], -1)
    return np.ascontiguousarray(lines.reshape(-1, len(core), core.shape[2]).swapaxes(0, 1))


def _columns(core: Array) -> Array:
    return core.reshape(-1, core.shape[2])


def _split(matrix: Array, tolerance: float) -> tuple[Array, Array, Array]:
    """An orthonormal basis and the rest, cut by an SVD, and all the singular values."""
    basis, values, rest = np.linalg.svd(matrix, full_matrices=False)
    rank = max(1, int(np.count_nonzero(values > tolerance * values[0])))
    return basis[:, :rank], values[:rank, None] * rest[:rank], values
