"""report.html: one offline file with the result, the figures and a replay."""

from viz.report.page import save_report

__all__ = ["save_report"]
