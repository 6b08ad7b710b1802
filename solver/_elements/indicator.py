"""Which elements are too wide, judged by the last Legendre coefficients of u on each."""

import numpy as np

from solver._base.types import EPSILON, Array
from solver._elements.layout import Layout
from solver._elements.run import Run

NOISE = 30 * EPSILON  # of u's size on an element: a last coefficient this small is rounding


def likely_errors(run: Run, layout: Layout) -> Array:
    """For each element, what it is likely to cost u in the window, relative to u there."""
    edges, (low, high), outputs = run.basis.edges, layout.window, layout.outputs
    tails = (run.tails - NOISE * run.sizes).clip(min=0)
    nearest = np.clip(low, edges[:-1], edges[1:])
    step = float(np.diff(run.times).max())

    def felt_at(output: Array) -> Array:
        """What each examined step's errors do by the time of a later output."""
        durations = outputs[output] - run.examined
        influence = layout.reach.influence(nearest, durations, step)
        scale = np.maximum((influence * run.sizes).max(axis=1), run.scale[output])
        felt = tails * influence * layout.reach.persistence(run.basis, durations)
        return (felt / (scale[:, None] + 1e-300)).max(axis=0)

    is_seen = (edges[1:] > low) & (edges[:-1] < high)
    at_outputs = tails[np.searchsorted(run.examined, outputs)] / (run.scale[:, None] + 1e-300)
    following = np.searchsorted(outputs, run.examined)
    errors = [is_seen * at_outputs.max(axis=0), felt_at(following)]
    if len(outputs) > 1:
        errors.append(felt_at(np.full_like(following, len(outputs) - 1)))
    return np.max(errors, axis=0)
