"""Runs the stages over many inputs and fills a library."""
