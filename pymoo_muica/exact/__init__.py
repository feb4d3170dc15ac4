"""Proven optima and audits of published dispatches."""

from pymoo_muica.exact.certificate import Certificate, certify

__all__ = ["Certificate", "certify"]
