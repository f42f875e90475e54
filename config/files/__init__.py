"""Readers of the files that TAIFEX publishes, from bytes."""
