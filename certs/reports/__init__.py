"""A run's reports: HTML for people, JSON for programs and JUnit for CI."""
