"""A file's content goes in, and grids of cells come out, with no regard to what a cell means.

Each format is one file. Read `delimited` first.
"""
