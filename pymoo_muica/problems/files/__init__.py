"""Reads and writes systems. docs/files.md describes the format."""

from pymoo_muica.problems.files.reader import read_problem
from pymoo_muica.problems.files.writer import write_problem

__all__ = ["read_problem", "write_problem"]
