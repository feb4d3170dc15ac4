import numpy as np
import pytest

from pymoo_muica._scoring import merit
from pymoo_muica.algorithms import moves
from pymoo_muica.algorithms.adaptation import Stagnation, SteadySteps, StepSettings
from pymoo_muica.algorithms.empires import Empires, shares


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def test_steps_reach_beta_and_a_share_is_repelled(rng):
    steps = moves.step_lengths(20_000, 3.2, 0.9, rng)
    assert 3.19 < np.abs(steps).max() <= 3.2
    assert (steps < 0).mean() == pytest.approx(0.1, abs=0.01)
    assert moves.step_lengths(1000, 3.2, 1.0, rng).min() >= 0


def test_the_deviation_keeps_the_length_and_spans_gamma(rng):
    ways = rng.normal(size=(2000, 5))
    turned, lengths = moves.turned(ways, 0.3, rng), np.linalg.norm(ways, axis=1)
    angles = np.arccos(np.clip((ways * turned).sum(axis=1) / lengths**2, -1, 1))
    assert np.linalg.norm(turned, axis=1) == pytest.approx(lengths)
    assert (angles.max(), angles.mean()) == pytest.approx((0.3, 0.15), abs=0.01)
    assert not moves.turned(np.zeros((3, 5)), 0.3, rng).any()


def test_chaos_is_the_logistic_map_and_never_sticks(rng):
    assert moves.next_chaos(0.1, rng) == pytest.approx(0.36)
    for value in (0, 0.25, 0.5, 0.75, 1):
        assert moves.next_chaos(value, rng) not in (0, 0.75, 1)


def test_revolution_takes_each_colony_with_its_probability(rng):
    low, high = np.ones(4), np.full(4, 2.0)
    whole, single = np.zeros((2, 20_000, 4))
    moves.revolt(whole, 0.03, low, high, rng)
    moves.revolt_in_one_coordinate(single, 0.1, low, high, rng)
    assert np.bincount((whole >= 1).sum(axis=1))[1:] / 20_000 == pytest.approx(
        [0, 0, 0, 0.03], abs=0.005
    )
    assert np.bincount((single >= 1).sum(axis=1)) / 20_000 == pytest.approx([0.9, 0.1], abs=0.01)


@pytest.mark.parametrize("n", [4, 5, 92])
def test_a_mutant_draws_on_three_distinct_others_and_always_differs(rng, n):
    others = moves.three_others(n, rng)
    assert all(len({row, *others[:, row]}) == 4 for row in range(n))
    X = rng.random((n, 6))
    assert (moves.mutants(X, rng) != X).any(axis=1).all()


def test_a_stray_coordinate_goes_halfway_to_its_bound():
    points, origins = np.array([[-3.0, 0.9, 7.0]]), np.full((1, 3), 0.5)
    assert moves.halfway_inside(points, origins, 0, 1).tolist() == [[0.25, 0.9, 0.75]]


def test_founding_shares_colonies_by_power(rng):
    costs = np.array([0.0, 2.0, 3.0, *[9.0] * 43])
    assert Empires(costs, 3, rng).sizes.tolist() == [32, 12, 2]
    assert shares(np.array([-5.0, -5.0])).tolist() == [0.5, 0.5]


def two_empires(rng, owner):
    empires = Empires(np.arange(2.0 + len(owner)), 2, rng)
    empires.owner = np.array(owner)
    return empires, np.arange(2 + len(owner))


def test_the_best_colony_replaces_its_own_imperialist(rng):
    empires, rows = two_empires(rng, [0, 0, 1])
    empires.exchange(rows, np.array([5.0, 6.0, 2.0, 1.0, 7.0]))
    assert rows[:2].tolist() == [3, 1]
    assert sorted(rows) == [0, 1, 2, 3, 4]


def test_the_weakest_empire_loses_its_weakest_colony_and_then_falls(rng):
    empires, rows = two_empires(rng, [0, 1, 1])
    costs = np.array([1.0, 2.0, 10.0, 30.0, 20.0])
    assert empires.total_costs(costs, 0.1) == pytest.approx([2, 4.5])
    empires.compete(rows, costs, 0.1, rng)
    assert empires.owner.tolist() == [0, 0, 1]
    empires.compete(rows, costs, 0.1, rng)
    assert (empires.count, empires.sizes.tolist(), rows[0]) == (1, [5, 0], 0)
    assert sorted(rows) == [0, 1, 2, 3, 4]


def test_shrinking_drops_the_worst_colonies_but_empties_no_empire(rng):
    empires, rows = two_empires(rng, [0, 0, 1])
    assert len(empires.shrunk(rows, np.array([1.0, 2, 3, 4, 5]), 4)) == 5
    assert empires.shrunk(rows, np.array([1.0, 2, 3, 9, 5]), 4).tolist() == [0, 1, 2, 4]


def test_feasible_beats_infeasible_and_nan_comes_last():
    f = np.array([np.nan, -9.0, 5.0, np.inf, -np.inf, -9.0])
    cv = np.array([0.0, 2.0, 0.0, 0.0, 0.0, 1.0])
    assert merit(f, cv).argsort().tolist() == [4, 2, 3, 5, 1, 0]


def test_step_settings_follow_success(rng):
    steps = StepSettings(0.5, 0.5)
    for _ in range(30):
        scales, rates = steps.draw(100, rng)
        steps.learn(1.0 * ((scales > steps.scale) & (rates < steps.rate)), 0.2)
    assert steps.rate < 0.3 < 0.7 < steps.scale


def test_steady_steps_are_halves_and_wholes_in_few_coordinates(rng):
    scales, rates = SteadySteps().draw(1000, rng)
    assert set(scales) == {0.5, 1}
    assert rates.mean() == pytest.approx(0.2, abs=0.02)


def test_stagnation_is_a_level_population_or_a_long_wait():
    def first_restart(costs):
        watch = Stagnation(patience=10)
        return next(k for k in range(99) if watch.observe(np.array(costs), np.zeros(3), 0))

    assert (first_restart([1.0, 1, 2]), first_restart([1.0, 2, 3])) == (1, 11)
