"""The bundle method: one loop, two masters, and the railway dual that it minimises."""
