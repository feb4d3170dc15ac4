from itertools import permutations

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair, Repair
from pymoo.optimize import minimize
from pymoo.problems import get_problem as pymoo_problem
from pymoo.termination.fmin import MinimumFunctionValueTermination

from pymoo_muica import AdaptiveMuICA, DispatchRepair, get_problem
from pymoo_muica.algorithms import splitmix, variation
from pymoo_muica.algorithms.adaptation import Stagnation, SuccessHistory
from pymoo_muica.algorithms.adaptive import STRATEGIES
from pymoo_muica.algorithms.covariance import SearchDistribution
from pymoo_muica.algorithms.ipop import EvaluationShare

N_TRIALS = 3000


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def trials(rng, X, strategy, scale=0.5, bounds=(-100.0, 100.0), reach=0.5, revolutions=False):
    """Many trials of row 0, with leader 1 and the difference of rows 2 and 3."""
    return variation.trials(
        X,
        np.repeat([[0], [1], [2], [3]], N_TRIALS, axis=1),
        np.full(N_TRIALS, strategy),
        np.full(N_TRIALS, scale),
        np.repeat(np.array(bounds)[:, None], X.shape[1], axis=1),
        reach,
        revolutions,
        splitmix.state_from(rng),
    )


def test_the_differential_strategy_is_current_to_leader_without_crossover(rng):
    X = rng.random((4, 20))
    points = trials(rng, X, variation.DIFFERENTIAL, scale=0.3)
    assert np.allclose(points, X[0] + 0.3 * (X[1] - X[0]) + 0.3 * (X[2] - X[3]))


def test_the_two_countries_of_a_difference_differ(rng):
    owner, rng_state = np.array([0, 1]), splitmix.state_from(rng)
    parents = np.hstack([variation.drawn_parents(owner, 1, 4, rng_state) for _ in range(99)])
    assert parents[variation.LEADER, :4].tolist() == [1, 1, 0, 1]
    pairs = set(zip(parents[variation.PLUS], parents[variation.MINUS], strict=True))
    assert pairs == set(permutations(range(4), 2))


def test_a_two_point_crossover_changes_one_run_of_neighbours(rng):
    X = rng.random((4, 20))
    changed = trials(rng, X, variation.TWO_POINT) != X[0]
    assert (np.diff(changed, prepend=False, append=False).sum(axis=1) == 2).all()
    assert {1, 15} <= set(changed.sum(axis=1))


@pytest.mark.parametrize("strategy", [variation.SLACK, variation.COMPENSATING])
def test_two_crossovers_keep_the_sum(rng, strategy):
    X = rng.random((4, 20))
    points = trials(rng, X, strategy)
    assert points.sum(axis=1) == pytest.approx(X[0].sum())
    assert (points != X[0]).sum(axis=1).mean() >= 2


def test_a_revolution_moves_one_variable_or_keeps_the_sum_of_two(rng):
    steps = trials(rng, np.zeros((4, 20)), variation.REVOLUTION)
    moved = np.count_nonzero(steps, axis=1)
    assert set(moved) == {1, 2}
    assert (moved == 1).mean() == pytest.approx(0.3, abs=0.03)
    assert (steps[moved == 2].sum(axis=1) == 0).all()


def test_compensation_leaves_the_slack_variable_little_to_take_up(rng):
    X = rng.random((40, 20))
    X[1:4] = X[1]  # so that only the slack variable gets a value that no country has

    def slack_steps(strategy):
        points = trials(rng, X, strategy)
        distance_to_known = np.abs(points[:, None] - X).min(axis=1)
        return np.abs(points - X[0])[distance_to_known > 1e-9]

    assert np.median(slack_steps(variation.COMPENSATING)) < 0.01
    assert np.median(slack_steps(variation.SLACK)) > 0.1


@pytest.mark.parametrize("strategy", range(5))
@pytest.mark.parametrize("n_var", [1, 2, 7])
def test_trials_stay_within_their_bounds(rng, strategy, n_var):
    points = trials(rng, rng.random((4, n_var)), strategy, bounds=(0.0, 1.0), revolutions=True)
    assert -1e-15 <= points.min() < points.max() + 1e-15 <= 1 + 2e-15


@pytest.mark.parametrize(("reach", "expected"), [(0.5, [0.25, 0.9, 0.75]), (1.0, [0, 0.9, 1])])
def test_a_variable_that_oversteps_goes_part_of_the_way_to_its_bound(rng, reach, expected):
    X = np.array([[0.5] * 3, [-3.0, 0.9, 7.0], [0] * 3, [0] * 3])
    points = trials(rng, X, variation.DIFFERENTIAL, 1.0, (0.0, 1.0), reach)
    assert points[0].tolist() == expected


def test_a_mere_copy_undergoes_a_revolution(rng):
    X = np.ones((4, 5))
    assert (trials(rng, X, variation.TWO_POINT) == 1).all()
    changed = trials(rng, X, variation.TWO_POINT, revolutions=True) != 1
    assert set(changed.sum(axis=1)) == {1, 2}


@pytest.mark.parametrize("learning_rate", [0, 0.2])
def test_the_history_follows_success_unless_the_learning_rate_is_zero(rng, learning_rate):
    history = SuccessHistory()
    first = history.probabilities(0.1)
    for _ in range(40):
        strategies, scales = history.draw(200, 0.1, splitmix.state_from(rng))
        good = (scales > history.mean_scale) & (strategies == variation.DIFFERENTIAL)
        history.learn(1.0 * good, learning_rate)
    probabilities = history.probabilities(0.1)
    assert probabilities.sum() == pytest.approx(1)
    if learning_rate:
        assert history.mean_scale > 0.7
        assert probabilities[variation.DIFFERENTIAL] > 0.6
        assert probabilities[variation.REVOLUTION] == 0.1
    else:
        assert (history.mean_scale, *probabilities) == (0.5, *first)


def test_strategies_that_are_off_are_never_drawn(rng):
    history, rng_state, in_use = SuccessHistory(), splitmix.state_from(rng), (False, True) * 2
    drawn = history.draw(999, 0, rng_state, in_use)[0]
    assert set(drawn) == {variation.TWO_POINT, variation.COMPENSATING}
    assert set(history.draw(999, 1, rng_state, in_use)[0]) == {variation.REVOLUTION}


@pytest.mark.parametrize(("last_progress", "restart"), [(1, 12), (60, 91)])
def test_a_search_waits_longer_for_progress_the_longer_it_has_made_some(last_progress, restart):
    watch = Stagnation(patience=10)
    assert next(k for k in range(1, 99) if watch.observe(-min(k, last_progress), 0.0)) == restart


def test_cma_es_learns_a_narrow_valley_and_reaches_a_bound(rng):
    turn = np.linalg.qr(rng.normal(size=(5, 5)))[0] * np.logspace(0, 3, 5)
    distribution, aim = SearchDistribution(np.full(5, 0.5), 10), np.array([0.3, 0.6, 0.8, 0.2, 1.0])
    for _ in range(300):
        points = distribution.sample(rng)
        assert 0 <= points.min() <= points.max() <= 1
        distribution.learn(np.square((points - aim) @ turn).sum(axis=1))
    assert distribution.mean == pytest.approx(aim, abs=1e-3)


def test_cma_es_stays_near_the_cube_where_the_cost_is_flat(rng):
    distribution = SearchDistribution(np.full(5, 0.5), 10)
    for _ in range(300):
        distribution.sample(rng)
        distribution.learn(rng.random(10))
        assert np.abs(distribution.mean - 0.5).max() < 1


@pytest.mark.parametrize(
    ("best_by_cma_es", "constrained", "progress", "expected"),
    [
        (False, False, 0.5, 0.1),
        (True, False, 0.5, 0.6),
        (False, True, 0.5, 0.6),
        (False, False, 0.05, 0.6),
    ],
)
def test_cma_es_gets_few_evaluations_while_it_trails(
    best_by_cma_es, constrained, progress, expected
):
    share, turns = EvaluationShare(constrained), []
    share.record(best_by_cma_es, 10, True, progress)
    for _ in range(500):
        turns.append(share.cma_es_is_due)
        share.record(turns[-1], 10, False, progress)
    assert np.mean(turns) == pytest.approx(expected, abs=0.01)


def sizes(problem, termination, **settings):
    """The size of the population and of the batch, in each generation."""
    rows = []
    record = lambda run: rows.append((len(run.X), len(run.offspring)))  # noqa: E731
    minimize(problem, AdaptiveMuICA(**settings), termination, seed=1, callback=record)
    return np.array(rows).T


def test_the_population_shrinks_with_the_budget_that_is_spent():
    problem, settings = pymoo_problem("rosenbrock"), {"cma_es": False, "restarts": False}
    short, long = (sizes(problem, ("n_eval", n), **settings)[0] for n in (4_000, 8_000))
    assert short[-1] <= 8
    assert long[-1] <= 8
    assert long[len(short)] > 15
    assert set(sizes(problem, ("n_eval", 2_000), shrink_rate=0, **settings)[0]) == {100}


@pytest.mark.filterwarnings("ignore:.*no feasible point")
@pytest.mark.parametrize(
    ("change", "repair", "first_effect"),
    [
        ({"cma_es": False}, DispatchRepair(), None),
        ({"cma_es": False}, NoRepair(), 2),
        ({"strategies": STRATEGIES[1:]}, DispatchRepair(), 10),
        ({"strategies": STRATEGIES[1:]}, NoRepair(), 1),
    ],
)
def test_a_repair_turns_off_cma_es_and_delays_differential_trials(change, repair, first_effect):
    def batches(**settings):
        rows, algorithm = [], AdaptiveMuICA(repair=repair, **settings)
        record = lambda run: rows.append(run.offspring.tolist())  # noqa: E731
        minimize(get_problem("sinha40"), algorithm, ("n_gen", 20), seed=1, callback=record)
        return rows

    pairs = enumerate(zip(batches(), batches(**change), strict=True))
    assert next((k for k, (usual, changed) in pairs if usual != changed), None) == first_effect


class Following(Repair):
    """Changes nothing, but reads the best point as soon as any has been evaluated."""

    def _do(self, problem, X, algorithm=None, **kwargs):
        return X + 0 * algorithm.opt[0].X if algorithm.evaluator.n_eval else X


class FarSphere(Problem):
    def __init__(self):
        super().__init__(3, xl=1e9 - 1, xu=1e9 + 1)

    def _evaluate(self, X, out):
        out["F"] = 1 + np.square(X - 1e9).sum(axis=1)


def test_a_repair_that_changes_nothing_does_no_harm():
    plain, stock, own = (
        minimize(FarSphere(), AdaptiveMuICA(20, cma_es=False, repair=r), ("n_eval", 4_000), seed=1)
        for r in (None, NoRepair(), Following())
    )
    assert np.array_equal(plain.pop.get("X"), stock.pop.get("X"))
    assert own.F[0] < 1 + 1e-12


def test_a_run_without_a_limit_restarts_at_full_size_after_its_assumed_budget():
    algorithm = AdaptiveMuICA(cma_es=False).setup(
        FarSphere(), termination=MinimumFunctionValueTermination(0.5), seed=1
    )
    late_sizes = set()
    while algorithm.evaluator.n_eval < 125_000:
        algorithm.next()
        if algorithm.progress == 1:
            late_sizes.add(len(algorithm.X))
    assert 100 in late_sizes


def test_a_trial_that_the_repair_leads_back_to_its_country_is_not_evaluated():
    def count(run):
        if "X" in seen and run.n_gen < 30:  # the run cannot restart sooner
            n_new = len(run.offspring)
            assert run.evaluator.n_eval - seen["n_eval"] == n_new
            skipped.append(len(seen["X"]) - n_new)
        seen.update(X=run.X, n_eval=run.evaluator.n_eval)

    seen, skipped = {}, []
    algorithm = AdaptiveMuICA(repair=DispatchRepair())
    minimize(get_problem("sinha13"), algorithm, ("n_gen", 30), seed=1, callback=count)
    assert sum(skipped) > 0
    points = np.array([[0.0, 0], [1e-14, 0], [1e-9, 0], [0, 1e-14]])
    assert variation.changed_rows(points, 0 * points, np.array([1e-12, 0])).tolist() == [2, 3]


def test_each_strategy_alone_gives_another_run():
    builds = [AdaptiveMuICA(20, strategies=[name], repair=DispatchRepair()) for name in STRATEGIES]
    costs = {minimize(get_problem("sinha40"), a, ("n_gen", 9), seed=1).F[0] for a in builds}
    assert len(costs) == len(STRATEGIES)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"strategies": []}, "strategies"),
        ({"strategies": "slack"}, "strategies"),
        ({"strategies": iter(["slack"])}, "strategies"),
        ({"strategies": ["twopoint"]}, "two-point"),
        ({"cma_es": "no"}, "cma_es"),
    ],
)
def test_senseless_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        AdaptiveMuICA(**settings)
