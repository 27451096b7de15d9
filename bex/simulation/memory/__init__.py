"""Where a run that is not kept has its rows: lists and dictionaries, in place of tables.

Only storage is here. Every decision is still made by the live circuit's use cases.
"""
