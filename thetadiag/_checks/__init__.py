"""The audit of a whole calculation. Each stage is done again by other means, from the values that it used."""
