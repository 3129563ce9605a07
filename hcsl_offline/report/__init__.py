"""Showing results: the HTML report, the live viewer and video."""
