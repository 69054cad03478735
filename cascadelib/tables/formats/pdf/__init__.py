"""A PDF file goes in, and a grid of cells comes out for each table in its text layer.

Read `document` first. `phrases` puts a page's characters together, `regions` finds where the
figures stand in rows and columns, and `cells` cuts such a region into a grid.
"""
