"""Economic dispatch, for one period or several, as pymoo problems."""

import contextlib
import pickle
from collections.abc import Iterable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from pymoo_muica._checks import is_sequence
from pymoo_muica._terms import Terms
from pymoo_muica._types import Floats, Mask
from pymoo_muica.model.caps import check_cap
from pymoo_muica.model.devices import Device
from pymoo_muica.model.goal import Goal
from pymoo_muica.model.losses import Losses
from pymoo_muica.model.system import BALANCE_TOLERANCE, Demand, System
from pymoo_muica.problems.attributes import Recorded, Setting
from pymoo_muica.problems.constraints import Constraints, checked_functions, split_constraints
from pymoo_muica.problems.dispatch_report import DayReport, Report, day_report, period_report
from pymoo_muica.problems.fidelity import EVALUATING, bounds_of, model_of, outputs, probes
from pymoo_muica.problems.overview import as_html
from pymoo_muica.problems.terms import dispatch_terms, variant_of


class DispatchProblem(Problem):
    """What `EconomicDispatch` and `DynamicDispatch` share.

    Parameters
    ----------
    units : thermal `Unit`s, and any `Cogenerator`, `Boiler`, `Renewable` or `Storage`.
    demand : MW.
    losses : B-coefficients, with a row for each unit that has power.
    valve_origin : where a multi-fuel unit's sine starts: at the pmin of the "unit" (the paper's
        Eq. 4) or of each fuel "segment".
    ramps : False ignores the units' ramp limits.
    name : the label in tables and plots.
    constraints : any `Reserve`, `Areas`, `Network` or SciPy `LinearConstraint`, which the repair
        and the proof honour; and functions of `X`, one point per row, that are met where they
        return <= 0. Functions come last in `G`. A dict gives the constraints names.
    objective : "cost", "emission", or "both", for which `F` is [cost, emission].
    emission_cap : the most that may be emitted, over all periods. It adds a column to `G`.
    emission_price : $ per unit of emission, which `F` adds to the cost.
    heat_demand : MW of heat, if units make heat. A day takes one number, or one for each period.
    period_hours : the length of a day's periods. Costs, emission, ramps and energy follow it.

    Attributes
    ----------
    optimum, lower_bound : proven, for the catalogue's recorded cases, and otherwise None.
    best_known : the least cost on record, for a case of the catalogue whose gap is open.
    best_dispatch : the point that has the optimum or the best known cost.
    """

    optimum, lower_bound, best_known, best_dispatch = (Recorded() for _ in range(4))
    n_units, n_outputs, n_periods = Setting(), Setting(), Setting()
    heat_demand, period_hours, couplings = Setting(), Setting(), Setting()
    objective, emission_cap, emission_price = Setting(), Setting(), Setting()
    _is_day: ClassVar[bool]
    _reading: Any = None  # how its file was understood

    def __init__(
        self,
        units: Iterable[Device],
        demand: Demand,
        losses: Losses | None = None,
        *,
        valve_origin: str = "unit",
        ramps: bool = True,
        name: str | None = None,
        constraints: Constraints = (),
        objective: str = "cost",
        emission_cap: float | None = None,
        emission_price: float | None = None,
        heat_demand: Demand | None = None,
        period_hours: float = 1.0,
    ) -> None:
        if is_sequence(demand) and not self._is_day:
            raise ValueError("demand must be a number; for several periods use DynamicDispatch")
        given: Any = [demand] if self._is_day and not is_sequence(demand) else demand
        goal = Goal(objective, emission_price, emission_cap)
        couplings, functions = split_constraints(constraints)
        settings = goal, couplings, heat_demand, period_hours
        system = System(units, given, losses, valve_origin, ramps, None, *settings)
        self._pose(system, name, functions)

    @staticmethod
    def from_system(
        system: System, name: str | None = None, constraints: Constraints = ()
    ) -> "DispatchProblem":
        problem = object.__new__(DynamicDispatch if system.is_day else EconomicDispatch)
        problem._pose(system, name, constraints)
        return problem

    def _pose(self, system: System, name: str | None, constraints: Constraints) -> None:
        couplings, functions = split_constraints(constraints)
        if couplings:
            system = system.replace(couplings=[*system.couplings, *couplings])
        check_cap(system)
        low, high = system.low.flatten(), system.high.flatten()
        self._constraints = checked_functions(functions, probes((low, high)))
        n_ieq = system.n_rules + sum(len(constraint.labels) for constraint in self._constraints)
        n_eq = system.table.n_balances
        super().__init__(len(low), system.goal.n_obj, n_ieq, n_eq, low, high, float)
        self._system = system
        self._name = f"{system.n_units}-unit system" if name is None else str(name)
        self._records: dict[str, Any] = {}
        self._model = None, None  # kept by model_of

    @property
    def units(self) -> tuple[Any, ...]:
        return self._system.units

    @property
    def demand(self) -> Any:
        """MW: a number, or for a day an array with one for each period."""
        return self._system.demands.copy() if self._is_day else self._system.demand

    @property
    def losses(self) -> Losses | None:
        return self._system.losses

    @property
    def valve_origin(self) -> str:
        return self._system.valve_origin

    @property
    def ramps(self) -> bool:
        return self._system.ramps

    def name(self) -> str:
        return self._name

    def _outputs(self, X: ArrayLike) -> Floats:
        """`X` with a period's outputs along the last axis, and a day's periods before it."""
        P = as_dispatches(X, self.n_var, self._system.shape)
        return P.reshape(*P.shape[:-1], *self._system.shape)

    def unit_costs(self, X: ArrayLike) -> Floats:
        """Each unit's cost in $/h, or in $ for each period of a day. `X` may have several rows."""
        return self._system.by_unit(self._system.output_costs(self._outputs(X)))

    def cost(self, X: ArrayLike) -> Floats:
        """The total cost of fuel, without any price on emission."""
        return self._system.total(self.unit_costs(X))

    def unit_emissions(self, X: ArrayLike) -> Floats:
        """What each unit emits, in each period of a day."""
        return self._system.by_unit(self._system.curves.emissions(self._outputs(X)))

    def emission(self, X: ArrayLike) -> Floats:
        """The total emission."""
        return self._system.total(self.unit_emissions(X))

    def loss(self, X: ArrayLike) -> Floats:
        """The transmission loss in MW, in each period of a day."""
        P = self._outputs(X)[..., : self._system.n_power]
        return np.zeros(P.shape[:-1])[()] if self.losses is None else self.losses(P)

    def imbalance(self, X: ArrayLike) -> Floats:
        """Output less demand and loss in MW, in each period of a day."""
        P = as_dispatches(X, self.n_var, self._system.shape)
        power = self._outputs(P)[..., : self._system.n_power]
        return power.sum(axis=-1) - self.loss(P) - self.demand

    def is_feasible(self, X: ArrayLike) -> Mask:
        """Whether `xl`, `xu` and `G` hold exactly, and `H` to within 1e-6."""
        P, (low, high) = as_dispatches(X, self.n_var, self._system.shape), bounds_of(self)
        rows = P.reshape(-1, self.n_var)
        _, G, H = outputs(self, rows)
        holds = (low <= rows) & (rows <= high), G <= 0, np.abs(H) <= BALANCE_TOLERANCE
        return np.reshape(np.hstack(holds).all(axis=1), P.shape[:-1])[()]

    def _one_point(self, x: ArrayLike) -> Floats:
        point = as_dispatches(x, self.n_var, self._system.shape)
        if point.shape not in ((self.n_var,), self._system.shape) or not np.isfinite(point).all():
            raise ValueError(f"report takes one dispatch of {self.n_var} finite outputs in MW")
        return point.flatten()

    def report(self, x: ArrayLike) -> Any:
        """Outputs, fuels, cost and emission, with the loss, the imbalance and a verdict."""
        raise NotImplementedError

    def study_terms(self) -> Terms:
        """What `compare` needs to know of this problem."""
        return dispatch_terms(self)

    def do(self, X: Floats, return_values_of: list[str], *args: Any, **kwargs: Any) -> Any:
        token = EVALUATING.set(self)
        try:
            return super().do(X, return_values_of, *args, **kwargs)
        finally:
            EVALUATING.reset(token)

    def _evaluate(self, X: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        system = self._system
        cost, out["H"] = self.cost(X), self.imbalance(X)
        if system.has_heat:
            out["H"] = np.column_stack([out["H"], system.heat_imbalance(self._outputs(X))])
        emission = self.emission(X) if system.needs_emission else cost
        out["F"] = system.goal.objectives(cost, emission) if system.goal.needs_emission else cost
        if system.n_rules or self._constraints:
            points = as_dispatches(X, self.n_var)
            rules = system.rules(self._outputs(points), emission)
            out["G"] = np.hstack([rules, *(g(points) for g in self._constraints)])

    def pareto_front(self, *args: Any, **kwargs: Any) -> Any:
        # pymoo's cache would outlive a change to the problem.
        return super().pareto_front(*args, **kwargs | {"use_cache": False})

    def _calc_pareto_front(self) -> Floats | None:
        return None if self.optimum is None else np.array([[self.optimum]])

    def __eq__(self, other: object) -> bool:
        """Problems are equal when they pose the same task, whatever their names."""
        if not isinstance(other, DispatchProblem) or self._task() != other._task():
            return False
        if self is other or not (model_of(self).change or model_of(other).change):
            return True
        with contextlib.suppress(AttributeError, TypeError, pickle.PicklingError):
            return type(self) is type(other) and self._own_state() == other._own_state()
        return False

    def _task(self) -> tuple[Any, ...]:
        functions = [constraint.function for constraint in self._constraints]
        sizes = self.n_obj, self.n_ieq_constr, self.n_eq_constr  # pymoo's wrappers change these
        return self._system.definition, np.array(bounds_of(self)).tolist(), functions, sizes

    def _own_state(self) -> dict[str, bytes]:
        known = ("_system", "_name", "_constraints", "_records", "_model", "_reading", "cache")
        return {key: pickle.dumps(value) for key, value in vars(self).items() if key not in known}

    def __hash__(self) -> int:
        return hash(self._system.definition)

    def _repr_html_(self) -> str:
        return as_html(self)

    def __repr__(self) -> str:
        return f"<{self.name()}: {self._system.n_units} units, {variant_of(self._system)}>"


class EconomicDispatch(DispatchProblem):
    """Share one period's demand among generating units.

    >>> units = [Unit(100, 600, 0.001562, 7.92, 561), Unit(100, 400, 0.00194, 7.85, 310)]
    >>> EconomicDispatch(units, demand=850).report([470, 380])

    `X` is the power of each unit that has power, and then the heat of each that has heat, in MW.
    `F` is the cost in $/h. Limits and ramps are the bounds `xl` and `xu`. `H` is output less demand
    and loss, and then heat less its demand. `G` has the depth in each zone, the distance outside
    each cogenerator's region, and by how much each store and each coupling passes its limits.
    The arguments are those of `DispatchProblem`.
    """

    _is_day = False

    def report(self, x: ArrayLike) -> Report:
        return period_report(self, self._one_point(x))


class DynamicDispatch(DispatchProblem):
    """Follow a demand over several periods, within the units' ramp limits.

    >>> day = DynamicDispatch(units, demand=[410, 435, 475])
    >>> result.X.reshape(day.n_periods, day.n_outputs)

    `X` is flat, period by period, and `F` is the cost of all periods in $. `H` has each period's
    power balance, and then each period's heat balance. `G` has each period's zones; for each step
    between periods, the excess in MW of each unit that has a ramp limit; and then regions, stores
    and couplings, as for `EconomicDispatch`. A ramp from `p0` narrows the first period's bounds.
    The arguments are those of `DispatchProblem`.
    """

    _is_day = True

    def report(self, x: ArrayLike) -> DayReport:
        return day_report(self, self._one_point(x))


def as_dispatches(X: ArrayLike | None, n_var: int, grid: tuple[int, ...] = ()) -> Floats:
    """`X` as flat points in C order, so that a row sums to the same bits in any batch.

    A point may also come in the shape `grid`.
    """
    if X is None:
        raise ValueError("the dispatch is None, which is pymoo's result if nothing was feasible")
    try:
        P = np.asarray(X, dtype=float, order="C")
    except (TypeError, ValueError):
        raise ValueError(f"a dispatch must be {n_var} numbers, one output per unit") from None
    if P.shape[-1:] == (n_var,):
        return P
    if len(grid) == 2 and P.shape[-2:] == grid:
        return P.reshape(*P.shape[:-2], n_var)
    each = f"{grid[0]} periods by {grid[1]} units" if len(grid) == 2 else "one per unit"
    raise ValueError(f"a dispatch needs {n_var} outputs, {each}, not shape {P.shape}")


def require_dispatch_problem(function: str, problem: object) -> DispatchProblem:
    if not isinstance(problem, DispatchProblem):
        raise ValueError(
            f"{function} needs an EconomicDispatch problem or a DynamicDispatch one, such as "
            f"get_problem('sinha13'), not {type(problem).__name__}"
        )
    return problem


def reposed(problem: DispatchProblem, goal: Goal) -> DispatchProblem:
    """The same units, bounds and constraints with another goal."""
    model = model_of(problem)
    if goal == model.system.goal:
        return problem
    model.refuse("the proof", model.change)
    functions = {constraint.name: constraint.function for constraint in problem._constraints}
    return problem.from_system(model.system.replace(goal=goal), problem.name(), functions)
