"""The rulebook, calendar and venue as data, and the readers of TAIFEX's own files."""
