"""Compliance's part of the JSON API."""

from bex.web.compliance.api import logs, oversight, policy, reports, reversals

ROUTERS = [
    logs.own,
    logs.shared,
    reports.own,
    oversight.router,
    policy.router,
    reports.shared,
    reports.uploading,
    reversals.reading,
    reversals.proposing,
    reversals.deciding,
]
