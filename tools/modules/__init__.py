"""Checks the order of the modules in src."""
