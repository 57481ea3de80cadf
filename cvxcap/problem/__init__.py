"""A checked problem: a channel with its limits."""
