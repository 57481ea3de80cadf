"""A channel whose row is a formula in x. The proof is in docs/proofs/formula.md.

`graph`, `tracing`, `forms` and `channel` hold the formula. `functions`, `points`, `jets`, `cells`,
`polynomials`, `supremum` and `dual` are the proof. `floats` and `line` serve only the solvers.
"""

from .channel import FormulaChannel

__all__ = ["FormulaChannel"]
