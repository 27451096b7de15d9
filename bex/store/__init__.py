"""Tables, queries and the journal."""
