"""Pyomo models: the timetabling problem and the two master problems."""
