"""The audit of plugins against their contracts."""

from .problems import pose
from .report import Check, Report
from .running import audit, audit_tests

__all__ = ["Check", "Report", "audit", "audit_tests", "pose"]
