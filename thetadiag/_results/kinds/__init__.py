"""The kinds of factor that a result can hold. A new one is a subclass of `Kind`, and an entry here."""

from thetadiag._results.factor import KINDS

from .constants import Component, Det, Tensor
from .scalars import Colour, Dot, Symbol
from .sigma import Chain, Eps, Trace
from .superspace import Superspace
from .thetas import Other

_KINDS = Dot, Symbol, Colour, Eps, Chain, Trace, Tensor, Det, Component, Superspace, Other
KINDS.update({head: kind() for kind in _KINDS for head in kind.heads})
