"""Quadratic programs over a whole joint trajectory, in time linear in its length."""
