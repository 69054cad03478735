"""Searches for the slip that reproduces a disagreeing cell or column."""
