"""Check derivations and rules. `auditor` explains how; `witness` gives values, and `trace` stores the steps."""
