import numpy as np
import pytest

from solver._numerics.convolution import BLOCK, Kernel


@pytest.mark.parametrize("taps", [5, 300])
@pytest.mark.parametrize(("weight", "value"), [(0, 0), (0, 1j), (1j, 1j)])
def test_every_way_gives_the_plain_sums(taps, weight, value):
    random = np.random.default_rng(taps)
    weights, values = random.normal(size=(taps, 2)), random.normal(size=(700 + BLOCK, 2))
    kernel, buffer = Kernel(weights @ [1, weight], -2), values @ [1, value]
    count = 700 - taps + 1
    expected = [sum(kernel.weights * buffer[i : i + taps]) for i in range(count)]
    assert kernel.by_sums(buffer[:700]) == pytest.approx(expected, abs=1e-12)
    assert kernel.by_fft(buffer[:700], 64) == pytest.approx(expected, abs=1e-12)
    assert kernel.bound_to(buffer, count, 1)() == pytest.approx(expected, abs=1e-12)
