"""A grid of cells goes in, and a table comes out, with a note for each line that was set aside.

Read `arrangement` first. `panels` finds each `heading` and tells rows from `remarks`. `unfolding`
gives each set of parameters a row, by the columns' `meanings`. `splitting` parts a file's tables.
"""
