"""The tables, one module to a subject. Alembic creates them: see `migrations/`."""
