"""The certification script format: its words, its loader and what a loaded script looks like."""
