"""Proven optima and audits of published dispatches."""

from pymoo_muica.exact.auditing import Audit, audit
from pymoo_muica.exact.certificate import Certificate, certify

__all__ = ["Audit", "Certificate", "audit", "certify"]
