"""A clause-learning solver for integers under clauses, differences and sums. It knows no trains."""
