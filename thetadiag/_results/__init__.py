"""Results: their values, their comparison, and the forms in which they are written."""
