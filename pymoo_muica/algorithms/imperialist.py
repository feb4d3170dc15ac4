"""The base of the imperialist competitive algorithms: a population divided into empires."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.termination import Termination
from pymoo.core.variable import Integer

from pymoo_muica._checks import integer
from pymoo_muica._types import Floats, Indices
from pymoo_muica.algorithms.base import ArrayAlgorithm
from pymoo_muica.algorithms.empires import Empires
from pymoo_muica.algorithms.inputs import tunable, value_of
from pymoo_muica.algorithms.output import EmpireOutput, FrontOutput

_GENERATIONS = 10  # times n_var^1.5, which the budget must allow at a population's first size


class ImperialistAlgorithm(ArrayAlgorithm):
    _least_pop_size = 2
    _default_imperialists: int

    def __init__(
        self, pop_size: int, n_imperialists: int | None, sampling: Any, repair: Any, **kwargs: Any
    ) -> None:
        super().__init__(pop_size, sampling=sampling, repair=repair, **kwargs)
        self.n_imperialists = tunable(n_imperialists, 1, max(1, pop_size // 5), Integer)

    def setup(self, problem: Problem, *args: Any, **kwargs: Any) -> ArrayAlgorithm:
        if self.output is None:  # made here, as pymoo would deep-copy it twice on the way
            kwargs.setdefault(
                "output", FrontOutput() if self._several_objectives else EmpireOutput()
            )
        return super().setup(problem, *args, **kwargs)

    @property
    def empire_sizes(self) -> Indices:
        """The countries in each empire, in order of founding power; 0 once it has fallen."""
        return self._empires.sizes if self.is_initialized else np.zeros(0, dtype=int)

    def _default_termination(self) -> Termination | None:
        return None

    def _n_empires_at_start(self) -> int:
        given = value_of(self.n_imperialists)
        default = max(1, min(self._default_imperialists, self.pop_size // 5))
        return default if given is None else given

    def _check_settings(self) -> None:
        super()._check_settings()
        size = self.pop_size
        if 2 * integer("n_imperialists", self._n_empires_at_start(), 1) > size:
            raise ValueError(
                f"n_imperialists must be at most {size // 2}, half of pop_size, so that each "
                f"empire has a colony; not {self._n_empires_at_start()}"
            )

    def _start(self, merit: Floats) -> Indices:
        rows = super()._start(merit)
        self._empires = Empires(merit[rows], self._n_empires_at_start(), self.random_state)
        return rows

    def _affordable_size(self) -> float:
        """The largest population that gets enough generations out of the budget."""
        budget = self._n_evaluated / max(self.progress, 1e-9)
        return float(budget / (_GENERATIONS * self.problem.n_var**1.5))
