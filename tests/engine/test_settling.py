"""Fixed points that are known in closed form."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from credcore.engine.assumptions.settling import settle


def settled(step, start):
    """The fixed point, and the rounds that it took."""
    ends = []

    def counted(values):
        ends.append(step(values))
        return ends[-1], ends[-1]

    return settle(counted, np.asarray(start, dtype=float))[0], len(ends)


@given(st.integers(0, 10**6), st.integers(1, 8))
def test_a_linear_contraction_ends_at_the_solution_of_its_equations(seed, size):
    rng = np.random.default_rng(seed)
    turn = np.linalg.qr(rng.normal(size=(size, size)))[0]
    slope, shift = turn * rng.uniform(-0.5, 0.97, size) @ turn.T, rng.normal(0, 0.1, size)
    found, _ = settled(lambda values: slope @ values + shift, np.zeros(size))
    assert found == approx(np.linalg.solve(np.eye(size) - slope, shift), abs=1e-5)


def test_a_step_that_only_creeps_is_leapt_over():
    found, rounds = settled(lambda values: 0.999 * values + 0.00005, [0])
    assert found == approx([0.05], abs=1e-5)
    assert rounds < 30  # plain rounds need log(2e-4) / log(0.999), which is 8,500


@given(st.floats(0.001, 0.3), st.sampled_from([-1, 1]))
def test_a_fixed_point_that_repels_is_left_behind(distance, side):
    # 0 repels, and plain rounds go on to the 1 or the −1 on their own side of it.
    found, _ = settled(lambda values: values + 0.1 * values * (1 - values**2), [side * distance])
    assert found == approx([side], abs=1e-6)


def test_a_kink_that_a_leap_overshoots_does_not_lose_the_way():
    found, _ = settled(lambda values: np.minimum(0.99 * values + 0.01, 0.25), [0])
    assert found == approx([0.25])


def test_values_that_never_settle_are_told_from_those_that_do():
    def step(values):  # one climbs by 0.2 a round, one swings between ±1, and one stays
        return np.array([values[0] + 0.2, -values[1], 3.0]), None

    assert settle(step, np.ones(3))[1] == approx([499 * 0.2, 2, 0])
    assert settle(lambda values: (values / 2, None), np.ones(2))[1].tolist() == [0, 0]
