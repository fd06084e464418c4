"""What is rewritten: factors, the vectors in them, and the polynomials that multiply them."""
