"""A user's distribution goes in, and its density and both tails, with their errors, come out.

Read `laws` first: it reduces any distribution to a location, a scale and a `standard_form`.
`trust` chooses how that form is evaluated: by SciPy, by `closed_forms`, or by
`tails_from_density`. `lifetimes` and `mixtures` are distributions that SciPy lacks.
"""
