"""The dispatch behind a region's bound, and the three ways in which it can flatter the cost."""

import math

import numpy as np

from pymoo_muica._types import Floats, Indices
from pymoo_muica.exact.balance import Balance
from pymoo_muica.exact.cells import Cells
from pymoo_muica.exact.dual import Dual, Response


class Relaxation:
    """Blends the responses on either side of the best price so that they meet the demand.

    The errors, in $/h, only steer the search; no bound depends on them.

    - `ripple_error`: chords lie below the ripple. Finer cells mend it.
    - `leap_error`: one unit, the `leaper`, is between two outputs that it likes equally, where
      it costs more than their average or may not run at all. Cutting its range mends it.
    - `loss_error`: the losses are exact only at the centre of their expansion.
    """

    def __init__(
        self, dual: Dual, balance: Balance, under: Response, over: Response, usual_price: float
    ) -> None:
        self._cells, self._ends = dual.cells, (under, over)
        self._best = max(under, over, key=lambda response: response.bound)
        self.bound, self.price = self._best.bound, self._best.price
        self.centre = dual.expansion.centre

        self._shares, self.leaper = self._fill(dual, balance)
        blend = under.outputs + self._shares * (over.outputs - under.outputs)
        self.outputs = np.where(self._shares < 1, blend, over.outputs)
        self._stretch = self._cells.stretch[np.where(self._shares < 1, under.cell, over.cell)]
        self.noise = self._cells.stretches.margin(self._stretch, self.outputs)

        self._ripple_errors = dual.ripple_errors(under), dual.ripple_errors(over)
        below, above = self._ripple_errors
        self.ripple_error = float((below + self._shares * (above - below)).sum())

        # Near a price of zero, a missed balance would otherwise look free.
        worth = max(abs(self.price), usual_price)
        step = self.outputs - self.centre
        self._loss_errors = np.abs(balance.errors(step, under.price))
        if under.price < 0 <= over.price:
            self._loss_errors += np.abs(balance.errors(step, over.price))
        self.loss_error = worth * float(self._loss_errors.sum())
        self.leap_error = 0.0 if self.leaper is None else self._leap(self.leaper, balance, worth)

    def _fill(self, dual: Dual, balance: Balance) -> tuple[Floats, int | None]:
        """Each unit's share of the way from one response to the other, and the leaper."""
        under, over = self._ends
        share = 0.0
        if under.shortfall > 0 > over.shortfall:
            share = under.shortfall / (under.shortfall - over.shortfall)
        curvature = self._cells.stretches.quadratic[self._cells.stretch[under.cell]]
        smooth = (under.cell == over.cell) & (curvature + self.price * balance.bend(self.price) > 0)
        leaps = np.abs((over.outputs - under.outputs) * dual.expansion.gain)
        leaping = np.flatnonzero(~smooth & (leaps > 0))
        shares = np.where(under.cell == over.cell, share, 0.0)
        # Those that leap go one after another, so that at most one is left in mid-air.
        filled = np.cumsum(leaps[leaping])
        if len(leaping):
            shares[leaping] = np.clip(1 + (share * filled[-1] - filled) / leaps[leaping], 0, 1)
        between = leaping[(shares[leaping] > 0) & (shares[leaping] < 1)]
        if not len(between):
            return shares, None
        leaper = between[np.argmax((shares * (1 - shares) * leaps)[between])]
        shares[between] = np.where(between == leaper, shares[between], shares[between].round())
        return shares, int(leaper)

    def _leap(self, unit: int, balance: Balance, worth: float) -> float:
        curves, share, output = self._cells.stretches, self._shares[unit], self.outputs[unit]
        stretch, ends = self._leap_ends(unit)
        cost = curves.cost(curves.holding(unit, output), output).min(initial=math.inf)
        average = curves.cost(stretch, ends) @ [1 - share, share]
        bend = max(abs(balance.bend(end.price)[unit]) for end in self._ends)
        missed_loss = bend * share * (1 - share) * (ends[1] - ends[0]) ** 2
        return float(max(cost - average, 0.0) + worth * missed_loss)

    def _leap_ends(self, unit: int) -> tuple[Indices, Floats]:
        stretch = self._cells.stretch[[end.cell[unit] for end in self._ends]]
        return stretch, np.array([end.outputs[unit] for end in self._ends])

    def landings(self) -> tuple[Indices, Floats]:
        """Dispatches with the leaper at either end of its leap, as stretches and outputs."""
        rows = (1 if self.leaper is None else 2, 1)
        stretch, outputs = np.tile(self._stretch, rows), np.tile(self.outputs, rows)
        if self.leaper is not None:
            stretch[:, self.leaper], outputs[:, self.leaper] = self._leap_ends(self.leaper)
        return stretch, outputs

    def tightened(self, cost: float) -> Cells:
        """The cells that may hold a dispatch below `cost`, divided where their chords misled."""
        kept = self.bound + self._best.regret < cost
        cell = np.concatenate([end.cell for end in self._ends])
        outputs = np.concatenate([end.outputs for end in self._ends])
        errors = np.concatenate(self._ripple_errors)
        misled = kept[cell] & (errors > max(self.noise / len(errors), 0.0))
        return self._cells.keep(kept).refine(np.cumsum(kept)[cell[misled]] - 1, outputs[misled])

    def leap_cut(self) -> tuple[int, int, float]:
        """A unit, a rank of stretch and an output that part the two ends of the leap."""
        assert self.leaper is not None
        return self._cut(self.leaper, self.outputs[self.leaper], self._leap_ends(self.leaper)[0])

    def loss_cut(self) -> tuple[int, int, float]:
        """The same, to part the dispatch from the centre where that matters most."""
        unit = int(self._loss_errors.argmax())
        first, last = self._cells.starts()[unit : unit + 2]
        middle = (self.outputs[unit] + self.centre[unit]) / 2
        return self._cut(unit, middle, self._cells.stretch[[first, last - 1]])

    def _cut(self, unit: int, output: float, ends: Indices) -> tuple[int, int, float]:
        curves, first, last = self._cells.stretches, ends.min(), ends.max()
        if first == last:
            return unit, int(curves.rank[first]), float(output)
        nearest = first + np.abs(curves.high[first:last] - output).argmin()
        return unit, int(curves.rank[nearest]), math.inf
