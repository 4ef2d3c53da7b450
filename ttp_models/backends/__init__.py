"""The solvers: Gurobi where its licence takes the model, and the open PIQP and HiGHS."""
