"""A user's distribution goes in, and its density and both tails, with their errors, come out.

Read `laws` first: it reduces any distribution to a location, a scale and a `standard_form`.
`trust` chooses how that form is evaluated: by SciPy, by `closed_forms`, `from_formula`, as
`unvetted`, or `tabulated` with `tails_from_density`. `search` finds where the probability lies.
`lifetimes` and `mixtures` are distributions that SciPy lacks.
"""
