"""One train's best path at given prices. NumPy only: no Pyomo and no solver."""
