"""The public classes, and their display in notebooks. No lower layer knows of them."""
