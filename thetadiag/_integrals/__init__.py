"""Exact massless propagator integrals in d = 4 − 2ε. This package knows nothing of diagrams or rules.

Values are at q² = 1, and each loop has the measure exp(γ_E ε + ζ₂ε²/2) d^dk / π^(d/2). The bubble:

>>> lines = [Denominator({"k": 1}), Denominator({"q": 1, "k": -1})]
>>> bubble = Integrand(loops=["k"], external="q", denominators=lines)
>>> print(integrate(bubble, order=2))
1/ep + 2 + 4*ep - 7*ep^2*z3/3 + 8*ep^2

With 1/k⁴ its pole is infrared, and comes from the first denominator. A numerator k·q removes it:

>>> lines = [Denominator({"k": 1}, power=2), lines[1]]
>>> may_have_infrared_poles(Integrand(["k"], "q", lines))
(0,)
>>> finite = Integrand(["k"], "q", lines, numerator={(("k", "q"),): 1})
>>> may_have_infrared_poles(finite)
()
>>> integrate_sum([(1, bubble), (-3, finite)])
<Series 1/ep - 1 + O(ep^1)>

A line may have the power 1 + ε. `split_by_dimension` gives the power of q² that a result carries.

>>> print(integrate(Integrand(["k"], "q", [Denominator({"k": 1}, shift=1), lines[1]])))
1/(2*ep) + 3/2
"""

from .errors import IntegralError
from .forcer import FORCER_LOOPS, forcer_integral, forcer_term
from .infrared import may_have_infrared_poles
from .integrand import Denominator, Integrand, Momentum, Monomial, split_by_dimension
from .integration import MAX_LOOPS, integrate, integrate_sum, weight_of
from .zetas import with_even_zetas_merged, zeta, zeta_terms

__all__ = [
    "FORCER_LOOPS",
    "MAX_LOOPS",
    "Denominator",
    "IntegralError",
    "Integrand",
    "Momentum",
    "Monomial",
    "forcer_integral",
    "forcer_term",
    "integrate",
    "integrate_sum",
    "may_have_infrared_poles",
    "split_by_dimension",
    "weight_of",
    "with_even_zetas_merged",
    "zeta",
    "zeta_terms",
]
