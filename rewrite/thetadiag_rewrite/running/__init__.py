"""The rewriting loop, the order of its work, and the record of its steps."""
