"""One table and its options go in, and a verdict and a cause for each result cell come out.

Read `single_table` first, then `comparison`: `binding` matches names to columns, `calculation`
computes, `verdicts` judges and `causes` explains. It draws nothing.
"""
