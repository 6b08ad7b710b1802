"""The paper's baseline: an FFT convolution over the whole shrinking mesh at every step."""

import numpy as np

from solver._base.monitor import Monitor
from solver._base.types import Array
from solver._integral.paper.block_mesh import BlockMesh, Ending, check_finite
from solver._numerics.convolution import padded

CHUNK = 2**17  # points convolved and weighted together, while they are in cache


def direct(mesh: BlockMesh, monitor: Monitor) -> Ending:
    M, kernel = mesh.points, mesh.kernel
    size = M * max(1, max(CHUNK, 4 * len(kernel)) // M)  # whole blocks
    phi: Array = np.empty(0, mesh.action.equation.dtype)
    total, done, start = sum(len(mesh.blocks(node)) for node in range(mesh.n)), 0, 0
    for node in range(mesh.n):
        blocks = mesh.blocks(node)
        first, count = mesh.start(node, blocks.start), len(blocks) * M
        # While the mesh shrinks, a chunk lands to the left of all that is still to be read.
        new = phi[:count] if node and not mesh.kept else np.empty(count, phi.dtype)
        for low in range(0, count, size):
            high = min(low + size, count)
            starts = first + np.arange(low, high, M)
            values = mesh.factors(node, starts, mesh.offsets).ravel()
            if node:
                at = first - start
                terms = padded(phi, at + low + kernel.first, at + high + kernel.last)
                values *= kernel.by_fft(terms, M)
            if mesh.integrand.is_fed:
                values += mesh.addends(node, starts, mesh.offsets).ravel()
            new[low:high] = check_finite(values)
            monitor.check()
        phi, start, done = new, first, done + len(blocks)
        monitor.report(done / total)
    return Ending(mesh, start, phi.copy())
