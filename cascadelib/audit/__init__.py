"""One table and its options go in, and a verdict and a cause for each result cell come out.

Read `single_table` first, then `comparison`: `binding` matches names to columns, `calculation`
computes, `verdicts`, `rounding` and `repeated_rows` judge, and `causes` explains. With no formula,
`document` takes the formulas from `relations`, and `consistency` judges them in the same way. It
draws nothing.
"""
