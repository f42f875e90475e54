"""Runs cases against a private exchange and an OMS."""
