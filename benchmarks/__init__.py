"""`make bench`: speed, growth and fairness, measured on real processes over loopback."""
