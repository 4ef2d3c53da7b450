"""From prices to a timetable and a proof: local search, cuts, and branch and bound."""
