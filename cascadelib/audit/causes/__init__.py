"""Judged columns go in, and each disagreeing cell comes out with a cause, or as unexplained.

Read `search` first. It tries one mistake for all of a column (`coarseness`, `columns`, `edits`),
then wrong `labels`, `totals` and `slips` in single cells, and weighs each fit against chance
(`evidence`).
"""
