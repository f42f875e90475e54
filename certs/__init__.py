"""Certification: scripts, their runner, reports, the log checker and the reference client."""
