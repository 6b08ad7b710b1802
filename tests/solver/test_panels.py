"""The survey of a function by panels."""

import itertools

import numpy as np

from solver._numerics import panels


def test_a_survey_that_runs_out_of_time_says_what_it_left(monkeypatch):
    """Each reading of the clock takes a second."""
    monkeypatch.setattr(panels.time, "thread_time", itertools.count().__next__)

    def square_wave(x):
        return np.sign(np.sin(150 * x + 1))

    whole, hurried = (
        panels.Surveyor(square_wave, 1e-12, 1.0, 1.0, seconds=seconds).survey(0.0, 1.0)
        for seconds in (np.inf, 4.0)
    )
    assert whole.unresolved < 1e-11
    right, rough = (
        panels.Interpolant(square_wave, each.edges).integral for each in (whole, hurried)
    )
    assert abs(rough - right) < hurried.unresolved
    assert len(hurried.edges) < len(whole.edges) / 5
