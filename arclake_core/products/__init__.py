"""Gridding, merging, averages and the files that users get."""
