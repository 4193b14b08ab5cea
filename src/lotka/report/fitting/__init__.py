"""Fits in words and pictures."""
