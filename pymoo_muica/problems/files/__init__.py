"""Reads systems from files."""

import csv
from itertools import groupby
from pathlib import Path

import numpy as np

from pymoo_muica.problems.dispatch import EconomicDispatch
from pymoo_muica.problems.losses import Losses
from pymoo_muica.problems.units import Fuel, Unit

_CURVE = ("pmin", "pmax", "quadratic", "linear", "constant", "valve_amplitude", "valve_frequency")


def read_problem(
    source: str | Path,
    demand: float | None = None,
    *,
    valve_origin: str = "unit",
    ramps: bool = True,
) -> EconomicDispatch:
    """Read a folder laid out like those of the catalogue."""
    folder = Path(source)
    if not (folder / "units.csv").is_file():
        raise ValueError(f"{folder} is not a folder with a units.csv")
    settings = {row["setting"]: row["value"] for row in _rows(folder / "system.csv")}
    if demand is None and "demand" not in settings:
        raise ValueError(f"{folder} states no demand; give one in MW")
    zones = _rows(folder / "zones.csv")
    units = []
    for name, group in groupby(_rows(folder / "units.csv"), key=lambda row: row["unit"]):
        rows = list(group)
        fuels = [Fuel(**{k: float(r.get(k, 0)) for k in _CURVE}, name=r.get("fuel")) for r in rows]
        ramp = {k: float(rows[0][k]) for k in ("p0", "ramp_up", "ramp_down") if k in rows[0]}
        own = [(float(z["low"]), float(z["high"])) for z in zones if z["unit"] == name]
        units.append(Unit(fuels=fuels, name=name, zones=own, **ramp))
    losses = None
    if (folder / "loss_B.csv").exists():
        B, B0, B00 = (
            np.loadtxt(folder / f"loss_{k}.csv", delimiter=",") for k in ("B", "B0", "B00")
        )
        losses = Losses(B, B0, float(B00))
    return EconomicDispatch(
        units,
        float(settings["demand"]) if demand is None else demand,
        losses,
        valve_origin=valve_origin,
        ramps=ramps,
        name=settings.get("name", folder.name),
    )


def _rows(path: Path) -> list[dict[str, str]]:
    if not path.exists():
        return []
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))
