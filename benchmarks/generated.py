"""Random dispatch systems for tuning, so that no default is fitted to the catalogue."""

from dataclasses import astuple, replace

import numpy as np
from pymoo.core.problem import Problem

from pymoo_muica import get_problem
from pymoo_muica.problems import DynamicDispatch, EconomicDispatch, Fuel, Losses, Unit


def valve_system(n_units: int, seed: int) -> EconomicDispatch:
    """Strongly rippled units of a few types, each a little different from its siblings."""
    rng = np.random.default_rng([1, n_units, seed])
    types = [_curve(rng) for _ in range(max(3, n_units // 3))]
    units = []
    for kind in rng.integers(len(types), size=n_units):
        pmin, pmax, quadratic, linear, constant, amplitude, frequency = types[kind]
        linear *= rng.choice([1.0, rng.uniform(0.98, 1.02)])
        units.append(Unit(pmin, pmax, quadratic, linear, constant, amplitude, frequency))
    return _problem(units, rng, f"valve{n_units}-{seed}")


def fuel_system(n_units: int, seed: int) -> EconomicDispatch:
    """Units with two or three fuels and a fine ripple."""
    rng = np.random.default_rng([2, n_units, seed])
    units = []
    for _ in range(n_units):
        pmin = float(rng.integers(50, 200))
        widths = rng.integers(50, 130, size=rng.integers(2, 4))
        edges = pmin + np.concatenate([[0], widths.cumsum()])
        fuels, cost = [], rng.uniform(10, 40)
        for low, high in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
            quadratic, slope = rng.uniform(5e-4, 4e-3), rng.uniform(0.25, 0.6)
            linear = slope - quadratic * (low + high)
            constant = cost + rng.normal(0, 1) - (quadratic * low + linear) * low
            cost = (quadratic * high + linear) * high + constant
            ripple = rng.uniform(0.01, 0.15), rng.uniform(1, 12)
            fuels.append(Fuel(low, high, quadratic, linear, constant, *ripple))
        units.append(Unit(fuels=fuels))
    return _problem(units, rng, f"fuel{n_units}-{seed}")


def zoned_system(n_units: int, seed: int, lossy: bool = True) -> EconomicDispatch:
    """Mostly smooth units with prohibited zones, and losses if `lossy`."""
    rng = np.random.default_rng([3, n_units, seed])
    units = []
    for _ in range(n_units):
        pmin, pmax, quadratic, linear, constant, *ripple = _curve(rng)
        starts = pmin + (pmax - pmin) * np.array([0.2, 0.5, 0.75])[rng.random(3) < 0.3]
        zones = [(start, start + 0.1 * (pmax - pmin)) for start in starts.tolist()]
        ripple = ripple if rng.random() < 0.15 else []
        units.append(Unit(pmin, pmax, 2 * quadratic, linear, constant, *ripple, zones=zones))
    root = rng.normal(size=(n_units, n_units))
    losses = Losses(2e-5 * (root @ root.T / n_units + np.eye(n_units))) if lossy else None
    return _problem(units, rng, f"zoned{n_units}-{seed}", losses)


def near_copies(copies: int, demand: float, seed: int) -> EconomicDispatch:
    """sinha13 several times, with each cost and valve coefficient off by up to 0.1%."""
    rng = np.random.default_rng([4, copies, seed])
    units = [
        Unit(unit.pmin, unit.pmax, *astuple(unit.fuels[0])[2:7] * rng.uniform(0.999, 1.001, 5))
        for unit in get_problem("sinha13").units * copies
    ]
    return EconomicDispatch(units, demand * copies)


def day(n_units: int, n_periods: int, seed: int, zoned: bool = True) -> DynamicDispatch:
    """Rippled units with ramps under a daily wave of demand; with zones and losses if `zoned`."""
    rng = np.random.default_rng([5, n_units, seed])
    units = []
    for _ in range(n_units):
        unit = Unit(*_curve(rng))
        span = unit.pmax - unit.pmin
        starts = unit.pmin + span * np.array([0.25, 0.65])[rng.random(2) < 0.5 * zoned]
        zones = [(start, start + 0.08 * span) for start in starts.tolist()]
        ramp = float(round(span * rng.uniform(0.2, 0.45)))
        units.append(replace(unit, zones=zones, ramp_up=ramp, ramp_down=ramp))
    root = rng.normal(size=(n_units, n_units))
    losses = Losses(1e-4 / n_units * (root @ root.T / n_units + np.eye(n_units))) if zoned else None
    low, high = sum(unit.pmin for unit in units), sum(unit.pmax for unit in units)
    wave = 0.5 - 0.28 * np.cos(np.arange(n_periods) * np.pi / 12) + rng.normal(0, 0.02, n_periods)
    return DynamicDispatch(
        units, (low + wave * (high - low)).round(), losses, name=f"day{n_units}-{seed}"
    )


class Penalised(Problem):
    """A dispatch problem as a black box: its cost, plus 10,000 per MW of any violation."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.n_var, xl=problem.xl, xu=problem.xu)
        self._problem = problem

    def _evaluate(self, X: np.ndarray, out: dict) -> None:
        F, G, H = self._problem.evaluate(X, return_values_of=["F", "G", "H"])
        out["F"] = F[:, 0] + 1e4 * (G.clip(min=0).sum(axis=1) + np.abs(H).sum(axis=1))


def _curve(rng: np.random.Generator) -> tuple[float, ...]:
    span = float(rng.integers(60, 450))
    pmin = float(round(span * rng.uniform(0.1, 0.7)))
    quadratic, linear = rng.uniform(0.1, 1.5) / span, rng.uniform(6, 10)
    amplitude, frequency = rng.uniform(80, 120) + span / 2, rng.uniform(0.035, 0.085)
    return pmin, pmin + span, quadratic, linear, rng.uniform(100, 800), amplitude, frequency


def _problem(
    units: list[Unit], rng: np.random.Generator, name: str, losses: Losses | None = None
) -> EconomicDispatch:
    low, high = sum(unit.pmin for unit in units), sum(unit.pmax for unit in units)
    demand = round(low + rng.uniform(0.4, 0.8) * (high - low))
    return EconomicDispatch(units, demand, losses, name=name)
