"""Certify every case with a recorded optimum, and print a Markdown table.

    OMP_NUM_THREADS=1 python benchmarks/certify.py

Times are the process's CPU time. The exit status is 1 if a case misses its target.
"""

import sys
import time

from pymoo_muica.exact import certify
from pymoo_muica.exact.certificate import rounded_down
from pymoo_muica.problems import get_problem
from pymoo_muica.problems.catalogue import SYSTEMS, recorded_cases

TARGET_SECONDS = 10


def main() -> int:
    print("| System | Demand (MW) | Lower bound ($/h) | Cost ($/h) | Gap ($/h) | Nodes | CPU (s) |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    met = []
    for name in SYSTEMS:
        for case in recorded_cases(name):
            problem = get_problem(
                name,
                float(case["demand"]),
                copies=int(case["copies"]),
                valve_origin=case["valve_origin"],
                ramps=case["ramps"] == "true",
            )
            start = time.process_time()
            proof = certify(problem)
            seconds = time.process_time() - start
            label = f"`{name}`" + (f" × {case['copies']}" if case["copies"] != "1" else "")
            label += ", segment origin" if problem.valve_origin == "segment" else ""
            label += "" if problem.ramps else ", no ramps"
            print(
                f"| {label} | {problem.demand:g} | {rounded_down(proof.lower_bound)} "
                f"| {proof.cost:.6f} | {proof.gap:.1e} | {proof.nodes} | {seconds:.2f} |",
                flush=True,
            )
            agrees = abs(proof.cost - float(case["optimum"])) <= proof.tolerance
            met.append(proof.closed and agrees and seconds <= TARGET_SECONDS)
    print(f"\n{sum(met)} of {len(met)} closed at the recorded optimum within {TARGET_SECONDS} s.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
