"""Exact optima of groups of trains, as cuts and as proofs of optimality."""
