"""The report of a wearer's days."""

from .page import Period, Report, build_report, write_report

__all__ = ["Period", "Report", "build_report", "write_report"]
