"""Yield curves and inflation curves, with their terms down or across."""
