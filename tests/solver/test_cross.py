import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver._numerics.cross import ALL, Check, cross, truncation_rank
from solver._numerics.maxvol import DOMINANCE, maxvol

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)
seeds = st.integers(0, 2**32)
norm = np.linalg.norm


def with_spectrum(values, shape, random):
    left, right = (np.linalg.qr(random.normal(size=(size, len(values))))[0] for size in shape)
    return left * values @ right.T


def approximate(matrix, tolerance, **options):
    asked = []

    def entries(rows, columns):
        block = matrix[rows][:, columns].copy()
        asked.append(block.size)
        return block

    skeleton = cross(entries, matrix.shape, tolerance, **options)
    return skeleton, norm(skeleton.basis @ skeleton.coefficients - matrix), sum(asked)


@seeded
@given(seeds, st.integers(1, 150), st.integers(1, 150), st.integers(1, 25), st.integers(-100, 100))
def test_finds_an_exact_rank(seed, height, width, rank, magnitude):
    rank = min(rank, height, width)
    values = np.geomspace(1, 1e-5, rank) * 10.0**magnitude
    matrix = with_spectrum(values, (height, width), np.random.default_rng(seed))
    skeleton, error, _ = approximate(matrix, 1e-10)
    assert skeleton.rank == rank
    assert error <= 1e-12 * norm(matrix)
    assert skeleton.singular_values[:rank] == pytest.approx(values, rel=1e-7, abs=0)
    assert skeleton.basis.T @ skeleton.basis == pytest.approx(np.eye(rank), abs=1e-13)


@seeded
@given(seeds, st.floats(0.05, 0.7), st.integers(2, 13))
def test_truncates_a_decaying_spectrum_as_an_svd_would(seed, decay, digits):
    values, tolerance = decay ** np.arange(120), 10.0**-digits
    matrix = with_spectrum(values, (300, 200), np.random.default_rng(seed))
    skeleton, error, _ = approximate(matrix, tolerance)
    assert error <= 3 * tolerance * norm(matrix)
    assert abs(skeleton.rank - truncation_rank(values, tolerance)) <= 1
    assert skeleton.residual <= 5 * tolerance


@seeded
@given(seeds, st.sampled_from([40, 2000]), st.integers(1, 12))
def test_complex_matrices(seed, height, rank):
    random, values = np.random.default_rng(seed), np.geomspace(1, 1e-6, rank)
    left, right = (
        np.linalg.qr(random.normal(size=(size, rank, 2)) @ [1, 1j])[0] for size in (height, 900)
    )
    skeleton, error, _ = approximate(left * values @ right.T, 1e-10)
    assert (skeleton.rank, error < 1e-12) == (rank, True)
    assert skeleton.singular_values[:rank] == pytest.approx(values, rel=1e-7, abs=0)
    assert skeleton.basis.conj().T @ skeleton.basis == pytest.approx(np.eye(rank), abs=1e-13)


def test_residual_estimates_the_true_error():
    matrix = with_spectrum(0.5 ** np.arange(60), (400, 300), np.random.default_rng(1))
    skeleton, error, _ = approximate(matrix, 1e-5)
    assert 0.3 < skeleton.residual / (error / norm(matrix)) < 3


def test_reads_few_entries_and_fewer_when_warm():
    x = np.linspace(0, 1, 2000)
    matrix = 1 / (1 + x[:, None] + 30 * x[::2])
    cold, _, cold_count = approximate(matrix, 1e-10)
    _, error, warm_count = approximate(matrix * (1 + x[:, None] / 100), 1e-10, start=cold.hint)
    assert warm_count < cold_count < 0.05 * matrix.size
    assert error < 3e-10 * norm(matrix)


def test_a_check_finds_a_feature_off_every_sampled_row_and_column():
    matrix = np.ones((500, 400))
    matrix[123, 321] = 2
    rows, columns = np.arange(500), np.array([7, 321])
    skeleton, error, _ = approximate(
        matrix, 1e-10, checks=[Check(rows, columns, matrix[:, columns])]
    )
    assert skeleton.rank == 2
    assert error < 1e-10


def test_noise_in_the_entries_is_not_taken_for_rank():
    random = np.random.default_rng(2)
    matrix = 1 + 1e-13 * random.normal(size=(600, 600))
    skeleton, error, _ = approximate(matrix, 1e-15)
    assert skeleton.rank == 1
    assert error < 1e-12 * norm(matrix)


def test_zero_and_full_rank_matrices():
    assert approximate(np.zeros((40, 30)), 1e-10)[0].rank == 0
    skeleton, error, _ = approximate(np.eye(40)[ALL, :30], 1e-10)
    assert (skeleton.rank, error < 1e-13) == (30, True)


def test_tail_criterion():
    values = np.array([1, 8e-4, 8e-4])  # each is below 1e-3, but the two together are not
    assert truncation_rank(values, 1e-3) == 2
    assert truncation_rank(values, 2e-3) == 1


@seeded
@given(seeds, st.integers(20, 3000), st.integers(1, 20), st.booleans())
def test_maxvol_rows_dominate(seed, height, rank, spiky):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(height, rank))
    if spiky:
        matrix[:, 0] = np.arange(height) == random.integers(height)
    basis = np.linalg.qr(matrix)[0]
    rows = maxvol(basis)
    assert len(set(rows)) == rank
    assert np.abs(basis @ np.linalg.inv(basis[rows])).max() <= DOMINANCE + 1e-9
