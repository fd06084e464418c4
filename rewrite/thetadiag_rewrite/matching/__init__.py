"""Where a rule applies, and what it makes of the factors there."""
