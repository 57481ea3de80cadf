"""Optimisers. They only propose: a fault here can cost width or time, never truth."""
