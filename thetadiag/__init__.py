"""Grassmann integrals of N=1, d=4 super-Feynman diagrams by the θ-diagram method.

>>> import thetadiag
>>> thetadiag.Diagram.example("paper-one-loop").evaluate().format("plain")
'-q.q'

The names in `__all__` are the whole public API. They are imported when first used, which keeps start-up short.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._support.version import VERSION

if TYPE_CHECKING:
    from thetadiag_rewrite.errors import CheckError, Error, InputError, LimitError

    from ._api.amplitude import Amplitude, Graph, amplitude
    from ._api.audit import Audit, RuleCheck, audit_trace
    from ._api.comparison import Comparison, compare
    from ._api.correlator import Correlator, correlator
    from ._api.derivation import Derivation
    from ._api.diagram import Diagram, examples
    from ._api.integral import Integral
    from ._api.result import Result
    from ._api.self_energy import Renormalisation, SelfEnergy, renormalise, self_energy
    from ._api.term import Step, Term
    from ._api.theory import Rule, Theory, check_rules
    from ._support.limits import Limits

__version__ = VERSION

_HOMES = {
    "thetadiag_rewrite.errors": "CheckError Error InputError LimitError",
    "._api.diagram": "Diagram examples",
    "._api.audit": "Audit RuleCheck audit_trace",
    "._api.amplitude": "Amplitude Graph amplitude",
    "._api.self_energy": "Renormalisation SelfEnergy renormalise self_energy",
    "._api.correlator": "Correlator correlator",
    "._api.integral": "Integral",
    "._api.term": "Step Term",
    "._support.limits": "Limits",
    "._api.comparison": "Comparison compare",
    "._api.result": "Result",
    "._api.theory": "Rule Theory check_rules",
    "._api.derivation": "Derivation",
}

__all__ = [
    "Amplitude",
    "Audit",
    "CheckError",
    "Comparison",
    "Correlator",
    "Derivation",
    "Diagram",
    "Error",
    "Graph",
    "InputError",
    "Integral",
    "LimitError",
    "Limits",
    "Renormalisation",
    "Result",
    "Rule",
    "RuleCheck",
    "SelfEnergy",
    "Step",
    "Term",
    "Theory",
    "amplitude",
    "audit_trace",
    "check_rules",
    "compare",
    "correlator",
    "examples",
    "renormalise",
    "self_energy",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(home, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
