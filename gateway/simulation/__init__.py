"""The other side of the market: simulated traders, and the replay of a real day."""
