"""The Lagrangian bound of a region: pay a price for power, and let each unit choose alone.

Every price gives a valid bound. The search for the best one only makes it tight.
"""

import time
from typing import NamedTuple

import numpy as np

from pymoo_muica._types import Floats, Indices
from pymoo_muica.exact.balance import Balance, Expansion
from pymoo_muica.exact.cells import Cells

_MAX_STEPS = 100
_PRECISION = 1e-13  # of the bound


class Response(NamedTuple):
    """What the units do at one price."""

    price: float  # $/MWh
    bound: float  # $/h
    shortfall: float  # MW, and the bound's slope in the price
    cell: Indices  # per unit
    outputs: Floats  # per unit
    regret: Floats  # per cell: how much higher the bound is for dispatches that use it


class Dual:
    def __init__(self, cells: Cells, balance: Balance, expansion: Expansion) -> None:
        curves, stretch = cells.stretches, cells.stretch
        self.cells, self.expansion = cells, expansion
        self._balance = balance
        self._unit = curves.unit[stretch]
        self._first = cells.starts()[:-1]
        self._width = cells.high - cells.low

        # Cost and delivered power are parabolas in the distance from the cell's low end.
        self._chord_start, self._chord_slope = cells.chords()
        self._curvature = curves.quadratic[stretch]
        self._slope = 2 * self._curvature * cells.low + curves.linear[stretch] + self._chord_slope
        self._start = curves.parabola(stretch, cells.low) + self._chord_start
        step, gain = cells.low - expansion.centre[self._unit], expansion.gain[self._unit]
        self._power = [
            ((gain - bend * step) * step, gain - 2 * bend * step, bend)
            for bend in balance.bends[:, self._unit]
        ]

    def respond(self, price: float) -> Response:
        power, gain, bend = self._power[int(price < 0)]
        slope, curvature = self._slope - price * gain, self._curvature + price * bend
        # A concave parabola is least at the end that its chord falls towards.
        falling = -slope - np.minimum(curvature, 0.0) * self._width
        distance = falling / np.maximum(2 * curvature, 1e-200)
        distance = np.minimum(np.maximum(distance, 0.0), self._width)
        net = self._start - price * power + (slope + curvature * distance) * distance
        least = np.minimum.reduceat(net, self._first)
        regret = net - least[self._unit]
        best = np.flatnonzero(regret == 0)
        cell = best[best.searchsorted(self._first)]

        distance = distance[cell]
        low, high = self.cells.low[cell], self.cells.high[cell]
        outputs = np.where(distance < self._width[cell], np.minimum(low + distance, high), high)
        supplied = power[cell] + (gain[cell] - bend[cell] * distance) * distance
        needed = self.expansion.shortfall + (1 if price < 0 else -1) * self._balance.slack
        bound = float(least.sum()) + price * needed
        return Response(price, bound, needed - float(supplied.sum()), cell, outputs, regret)

    def bracket(self, price: float, enough: float, deadline: float) -> tuple[Response, Response]:
        """The responses just below and above the best price, searching from `price`.

        It stops early, perhaps with one response twice, at the deadline or a bound of `enough`.
        """
        under = over = latest = self.respond(price)
        step = 0.01 * abs(price) + 1e-3
        for _ in range(_MAX_STEPS):
            if latest.bound >= enough or latest.shortfall == 0:
                return latest, latest
            if time.monotonic() > deadline:
                break
            if over.shortfall > 0:
                latest = self.respond(over.price + step)
                under, over, step = over, latest, 4 * step
            elif under.shortfall < 0:
                latest = self.respond(under.price - step)
                under, over, step = latest, under, 4 * step
            else:
                # The bound is concave in the price, so its two tangents cross above its peak.
                span = over.price - under.price
                rise = over.bound - under.bound - over.shortfall * span
                offset = rise / (under.shortfall - over.shortfall)
                room = under.bound + under.shortfall * offset - max(under.bound, over.bound)
                price = under.price + offset
                if room <= _PRECISION * abs(under.bound) or not under.price < price < over.price:
                    break
                latest = self.respond(price)
                under, over = (latest, over) if latest.shortfall > 0 else (under, latest)
        return under, over

    def ripple_errors(self, response: Response) -> Floats:
        """How far in $/h each unit's ripple lies above the chord that stood in for it."""
        cell, outputs = response.cell, response.outputs
        chord = self._chord_start[cell] + self._chord_slope[cell] * (outputs - self.cells.low[cell])
        return self.cells.stretches.ripple(self.cells.stretch[cell], outputs) - chord
