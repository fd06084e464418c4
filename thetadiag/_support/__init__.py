"""Text decoding, limits, safe output and progress."""
