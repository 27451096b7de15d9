"""Compliance's part of the JSON API."""

from bex.web.compliance.api import logs, reports, reversals

ROUTERS = [
    logs.own,
    logs.shared,
    reports.own,
    reports.shared,
    reports.uploading,
    reversals.reading,
    reversals.proposing,
    reversals.deciding,
]
