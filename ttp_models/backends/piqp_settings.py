"""PIQP, set up for masters. With its defaults it stalls on the degenerate ones."""

import piqp


def sparse_solver() -> piqp.SparseSolver:
    solver = piqp.SparseSolver()
    solver.settings.iterative_refinement_always_enabled = True
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-7
    solver.settings.max_iter = 80
    return solver
