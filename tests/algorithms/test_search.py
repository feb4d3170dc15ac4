"""The searches find good points. The margins are wide, as a run's digits vary with the platform."""

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.variable import get
from pymoo.optimize import minimize
from pymoo.problems import get_problem as pymoo_problem

from pymoo_muica import ICA, AdaptiveMuICA, DispatchRepair, MuICA, get_problem


def gaps(problem, algorithm, budget, n_runs=3):
    runs = [minimize(problem, algorithm, ("n_eval", budget), seed=s) for s in range(1, n_runs + 1)]
    return np.array([run.F[0] for run in runs]) - problem.pareto_front().min()


def test_the_defaults_are_the_papers():
    run = minimize(pymoo_problem("sphere"), MuICA(), ("n_gen", 2), seed=1).algorithm
    names = ("pop_size", "xi", "beta", "gamma", "p_f", "revolution_rate")
    assert [get(getattr(run, name)) for name in names] == [100, 0.01, 3.2, 0.02, 0.9, 0.03]
    assert (len(run.empire_sizes), run.evaluator.n_eval) == (8, 100 + 2 * 92)


def test_each_operator_can_be_switched_off_and_ica_has_none():
    def result(algorithm):
        return tuple(minimize(pymoo_problem("rastrigin"), algorithm, ("n_gen", 20), seed=1).X)

    operators = ("repulsion", "chaos", "mutation")
    ablated = {result(MuICA(**{name: False})) for name in operators}
    assert len(ablated | {result(MuICA()), result(ICA())}) == 5
    assert result(MuICA(**dict.fromkeys(operators, False))) == result(ICA())
    with pytest.raises(ValueError, match="unknown keyword 'mutation'"):
        ICA(mutation=True)


@pytest.mark.parametrize("kind", [MuICA, AdaptiveMuICA])
@pytest.mark.parametrize("name", ["walters3", "gaing6", "chiang10", "sinha13"])
def test_small_systems_are_solved_and_never_undercut(kind, name):
    problem = get_problem(name)
    found = gaps(problem, kind(repair=DispatchRepair()), 20_000)
    assert problem.lower_bound - problem.optimum <= found.min() <= 1e-3


def test_muica_beats_ica_under_the_balance_only_repair():
    problem, repair = get_problem("chiang10"), DispatchRepair(valve_points=False)
    assert gaps(problem, MuICA(repair=repair), 20_000).max() < (
        gaps(problem, ICA(repair=repair), 20_000).min()
    )


@pytest.mark.parametrize(("kind", "reach"), [(ICA, 1), (MuICA, 0.01), (AdaptiveMuICA, 0.01)])
@pytest.mark.parametrize("name", ["rastrigin", "g8", "g24"])
def test_general_problems_with_and_without_constraints(kind, reach, name):
    assert -1e-6 < gaps(pymoo_problem(name), kind(), 10_000).min() < reach


def test_a_restart_refills_the_population_and_keeps_the_best():
    def history(**settings):
        rows = []
        minimize(
            get_problem("walters3"),
            AdaptiveMuICA(repair=DispatchRepair(), **settings),
            ("n_gen", 80),
            seed=1,
            callback=lambda run: rows.append((len(run.pop), run.opt[0].F[0])),
        )
        return np.diff(rows, axis=0).T

    growth, change = history()
    assert growth.min() < 0 < growth.max()
    assert change.max() == 0
    assert history(restarts=False)[0].max() == 0


@pytest.mark.parametrize("name", ["g5", "g7", "g9"])
def test_cma_es_reaches_optima_on_active_constraints(name):
    assert abs(gaps(pymoo_problem(name), AdaptiveMuICA(), 15_000, n_runs=2).min()) < 2e-3


class LossyBalance(Problem):
    """A smooth cost, and a steep penalty on a sum with quadratic losses. Its least value is 0."""

    def __init__(self):
        super().__init__(5, xl=-1, xu=1)

    def _evaluate(self, X, out):
        imbalance = X @ np.linspace(0.8, 1, 5) - 0.02 * np.square(X).sum(axis=1)
        out["F"] = np.square(X).sum(axis=1) + 100 * np.abs(imbalance)

    def _calc_pareto_front(self):
        return 0.0


def test_the_differential_strategy_follows_a_balance_with_losses():
    others = ["two-point", "slack", "compensating"]
    with_it, without = (
        np.median(gaps(LossyBalance(), AdaptiveMuICA(strategies=listed, cma_es=False), 20_000))
        for listed in (["differential", *others], others)
    )
    assert with_it < without / 100


class TiltedValley(Problem):
    def __init__(self):
        super().__init__(6, xl=-5, xu=5)
        turn = np.linalg.qr(np.random.default_rng(1).normal(size=(6, 6)))[0]
        self.stretch = turn * np.logspace(0, 2, 6)

    def _evaluate(self, X, out):
        out["F"] = np.square(X @ self.stretch).sum(axis=1)

    def _calc_pareto_front(self):
        return 0.0


class ZeroSum(Repair):
    def _do(self, problem, X, **kwargs):
        return X - X.mean(axis=1, keepdims=True)


def test_a_narrow_valley_is_followed_under_a_repair_that_moves_every_point():
    assert np.median(gaps(TiltedValley(), AdaptiveMuICA(repair=ZeroSum()), 20_000)) < 1e-8


def test_without_a_termination_the_adaptive_search_outlasts_its_restarts():
    problem = get_problem("walters3")
    assert (
        minimize(problem, AdaptiveMuICA(20, repair=DispatchRepair()), seed=1).algorithm.n_gen > 300
    )
    short = AdaptiveMuICA(20, repair=DispatchRepair(), termination=("n_gen", 3))
    assert minimize(problem, short, seed=1).algorithm.n_gen < 5
