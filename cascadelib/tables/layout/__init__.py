"""A grid of cells goes in, and a table comes out, with a note for each line that was set aside.

Read `arrangement` first. `header`, `remarks` and `decimal_mark` decide what is what.
"""
