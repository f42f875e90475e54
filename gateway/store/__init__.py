"""SQLite: the format, the writer, the loader and the queries."""
