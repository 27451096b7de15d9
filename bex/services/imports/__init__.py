"""Users' files into the database: all or nothing, with a preview."""
