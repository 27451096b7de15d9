"""Queries that read across tables, for compliance, branches and the simulator."""
