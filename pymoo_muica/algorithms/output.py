"""The table that `verbose=True` prints."""

from typing import Any

import numpy as np
from pymoo.util.display.column import Column
from pymoo.util.display.single import SingleObjectiveOutput


class EmpireOutput(SingleObjectiveOutput):
    """pymoo's single-objective columns, and the number of empires alive."""

    def __init__(self) -> None:
        super().__init__()
        self.empires = Column(name="empires", width=7)

    def initialize(self, algorithm: Any) -> None:
        super().initialize(algorithm)
        self.columns += [self.empires]

    def update(self, algorithm: Any) -> None:
        super().update(algorithm)
        self.empires.set(int(np.count_nonzero(algorithm.empire_sizes)))
