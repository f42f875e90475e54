"""FIX 4.4 with no knowledge of exchanges, no I/O and no clock: bytes and time in, messages out."""
