"""Exact massless propagator integrals in d = 4 − 2ε. This package imports nothing from the rest of thetadiag.

Values are at q² = 1, and each loop has the measure exp(γ_E ε + ζ₂ε²/2) d^dk / π^(d/2). The bubble:

>>> bubble = Integrand(loops=["k"], external="q", denominators=[({"k": 1}, 1), ({"q": 1, "k": -1}, 1)])
>>> print(integrate(bubble, order=2))
1/ep + 2 + 4*ep + 8*ep^2 - 7*z3*ep^2/3

With 1/k⁴ its pole is infrared, and comes from the first denominator. A numerator k·q removes it:

>>> lines = [({"k": 1}, 2), ({"q": 1, "k": -1}, 1)]
>>> may_have_infrared_poles(Integrand(["k"], "q", lines))
(0,)
>>> finite = Integrand(["k"], "q", lines, numerator={(("k", "q"),): 1})
>>> may_have_infrared_poles(finite)
()
>>> integrate_sum([(1, bubble), (-3, finite)])
<Series 1/ep - 1 + O(ep^1)>

`split_by_dimension` gives the power of q² that a result carries. Up to four loops, `forcer_program` writes a sum of
integrands for Forcer, and `read_forcer_result` reads what Forcer then prints, as a series for each product of symbols:

>>> print(forcer_program([("y^2/(2*N)", bubble)], symbols=["y", "N"]))  # doctest: +ELLIPSIS
* Run with: form -p FOLDER_OF_FORCER THIS_FILE > RESULT_FILE
...
>>> read_forcer_result("Known through ep^0. Result = 1/2*ep^-1*[_y]^2*[_N]^-1 + [_y]^2*[_N]^-1;")
{(('N', -1), ('y', 2)): <Series 1/(2*ep) + 1 + O(ep^1)>}
"""

from .errors import IntegralError, PrecisionError
from .forcer_program import FORCER_LOOPS, forcer_program
from .forcer_result import read_forcer_result
from .infrared import may_have_infrared_poles
from .integrand import Denominator, Integrand, Momentum, Monomial, split_by_dimension
from .integration import MAX_LOOPS, integrate, integrate_sum
from .polynomials import SymbolPowers
from .series import Series, Zetas

__all__ = [
    "FORCER_LOOPS",
    "MAX_LOOPS",
    "Denominator",
    "IntegralError",
    "Integrand",
    "Momentum",
    "Monomial",
    "PrecisionError",
    "Series",
    "SymbolPowers",
    "Zetas",
    "forcer_program",
    "integrate",
    "integrate_sum",
    "may_have_infrared_poles",
    "read_forcer_result",
    "split_by_dimension",
]
