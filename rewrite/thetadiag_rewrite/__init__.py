"""A graded term-rewriting engine. It knows no physics, and is internal to thetadiag."""
