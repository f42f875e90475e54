"""Checks a FIX log that a broker already has."""
