"""The proof of both bounds in float64 (docs/proofs.md). Nothing here depends on a solver."""
