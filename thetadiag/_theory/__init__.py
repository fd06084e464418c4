"""Theories: the shipped rule files and a user's, with their fields, lines and vertices."""
