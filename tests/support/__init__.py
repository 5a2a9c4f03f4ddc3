"""Helpers shared by the tests: `from support.databases import ...`."""
