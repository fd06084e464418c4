"""Results with external superfields: each term is a coefficient times one integral over superspace."""
