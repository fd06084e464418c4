"""Check a reduction step by step, and add it up again in ball arithmetic.

The reduction is asked for its steps and for its changes of variables. Those are claims: none of its arithmetic is used.
"""

from .auditor import Checked, audit_integral
from .points import Mismatch, require

__all__ = ["Checked", "Mismatch", "audit_integral", "require"]
