"""Everything between the core and the world."""
