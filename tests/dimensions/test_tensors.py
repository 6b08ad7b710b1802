"""The train and the full grid against plain arrays, with complex entries."""

from functools import reduce

import numpy as np
import pytest

from solver._space.factor import Factor, Term
from solver._space.full_grid import Full
from solver._train.cross import Cross
from solver._train.targets import Product
from solver._train.train import Train

RANDOM = np.random.default_rng(0)
SHAPE = (4, 5, 6)


def drawn(*shape):
    return RANDOM.normal(size=shape) + 1j * RANDOM.normal(size=shape)


def whole(train):
    return reduce(lambda a, b: np.tensordot(a, b, 1), train.cores)[0, ..., 0]


@pytest.mark.parametrize("hold", [Full, lambda values: Train.of(values, 0)], ids=["grid", "train"])
@pytest.mark.parametrize("count", [9, 99])
def test_a_tensor_is_mapped_summed_and_measured(hold, count):
    values, rows = drawn(*SHAPE), [drawn(7, size) for size in SHAPE]
    picks, tensor = RANDOM.integers(7, size=(3, count)), hold(values)
    mapped = np.einsum("ijk,ai,bj,ck->abc", values, *rows)
    assert np.allclose(tensor.contracted(rows, picks), mapped[tuple(picks)])
    assert np.allclose(tensor.mapped(rows).contracted([np.eye(7)] * 3, picks), mapped[tuple(picks)])
    for axis, profile in enumerate(tensor.profiles()):
        norms = np.linalg.norm(np.moveaxis(values, axis, 0).reshape(SHAPE[axis], -1), axis=1)
        assert np.allclose(profile / profile[0], norms / norms[0])


def test_rounding_gives_the_singular_values_of_each_unfolding():
    values = drawn(*SHAPE)
    train, spectra = (Train.of(values, 0) + Train.of(values, 0)).rounded(1e-12)
    assert train.ranks == [4, 6]
    assert np.allclose(whole(train), 2 * values)
    assert np.allclose(spectra[1][:6], np.linalg.svd(2 * values.reshape(-1, 6), compute_uv=False))


def test_the_cross_finds_a_complex_product_from_few_of_its_entries():
    points = [np.linspace(-3, 3, 24)] * 4
    train = Train.product([np.exp(-(x**2) + 1j * x) for x in points])
    factor = Factor(points, [Term(k, k + 1, lambda x, k=k: 0.4j * x[k] * x[k + 1]) for k in (0, 2)])
    cross = Cross(tolerance=1e-9, limit=64, seeds=np.zeros((4, 1)), random=RANDOM, check=tuple)
    found = cross.approximate(Product(train, factor), np.ones((4, 1)))
    assert np.abs(whole(found) - whole(train) * factor(np.ix_(*points))).max() < 1e-8
    assert found.ranks[1] == 1
    assert cross.evaluated < 24**4 / 4
