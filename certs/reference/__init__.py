"""The reference client: a small OMS that shares no code with the exchange and knows only what it receives."""
