"""The options that choose a system, shared by every command that takes one."""

import argparse
from pathlib import Path

from pymoo_muica._checks import unknown
from pymoo_muica.problems import EconomicDispatch, get_problem, read_problem
from pymoo_muica.problems.catalogue import SYSTEMS
from pymoo_muica.problems.curves import VALVE_ORIGINS

SYSTEM_HELP = "a name from `muica list`, or the path of your own system"


def add_system_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that `load_system` reads. The command adds the SYSTEM argument itself."""
    group = parser.add_argument_group("system options")
    group.add_argument("--demand", type=float, metavar="MW", help="default: the system's own")
    group.add_argument(
        "--valve-origin",
        choices=VALVE_ORIGINS,
        default="unit",
        help="whose pmin a multi-fuel unit's sine starts at (default: unit)",
    )
    group.add_argument(
        "--copies", type=int, default=1, metavar="K", help="repeat a named system's units K times"
    )
    group.add_argument("--no-ramps", action="store_true", help="ignore ramp limits")


def load_system(system: str, args: argparse.Namespace) -> EconomicDispatch:
    """The catalogue's system of that name, or else the one at that path."""
    options = {"valve_origin": args.valve_origin, "ramps": not args.no_ramps}
    if system.lower() in SYSTEMS:
        return get_problem(system, args.demand, copies=args.copies, **options)
    if not Path(system).exists():
        raise ValueError(f"{unknown('system', system, SYSTEMS)}, or give a path that exists")
    if args.copies != 1:
        raise ValueError("--copies applies only to the systems that `muica list` shows")
    return read_problem(system, args.demand, **options)
