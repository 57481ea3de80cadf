"""Read a channel matrix from a file, as people really save one."""

from .matrix_file import read_matrix

__all__ = ["read_matrix"]
