"""Steps that shrink towards both ends of a stretch of time.

Beside a wall or a break, each split step leaves a thin layer, which later steps smooth away. With
equal steps the last one's layer would lower the order. Steps that shrink smoothly keep the order,
and keep the error a series in 1/n.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from scipy.special import betainc, exprel

POWERS = 2, 4  # the first step shrinks as 1/n², and the last as 1/n⁴
FINEST = 1e-9  # of the stretch: a step is never much shorter, or its ends could not be told apart


def graded(
    stretches: Sequence[tuple[float, int]], stops: Sequence[int], memory: float
) -> list[tuple[float, int]]:
    """As many steps, each as a stretch of its own. The stops and the stretches' ends stay put.

    Args:
        memory: The time after which u has mostly forgotten what a source added. Over any longer
            time, the steps shrink geometrically too.
    """
    ends, counts = zip(*stretches, strict=True)
    joints = [0, *accumulate(counts)]
    times = []
    for first, last in pairwise(sorted({*joints, *stops})):
        start, end = np.interp([first, last], joints, [0.0, *ends])
        even = np.linspace(0, 1, last - first + 1)[1:]
        least = FINEST * len(even)
        left, folds = 1 - betainc(*POWERS, even), math.log(max((end - start) / memory, 1.0))
        left *= exprel(folds * left) / exprel(folds)
        times += (end - (end - start) * ((1 - least) * left + least * (1 - even))).tolist()
    return [(t, 1) for t in times]
