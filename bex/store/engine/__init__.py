"""Connections, transactions, column types and stored JSON: nothing here knows of bonds."""
