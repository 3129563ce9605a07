"""Sentences chained from signs, and words spelled from letters."""
