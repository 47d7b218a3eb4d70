"""The larger tabs of the pages."""
