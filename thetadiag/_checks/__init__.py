"""The audit of a whole calculation: for each stage, a check that shares little with what it checks."""
