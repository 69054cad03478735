"""Numerical tools that know no distribution: arrays of floats go in, and come out.

Read `arrays` first. `clenshaw_curtis` and `nested_rules` are rules for one interval, and
`remainders` estimates what a rule leaves out. `double_double` keeps the digits of a small distance
between large numbers, and `rounded` tracks rounding errors. `elementary` and `incomplete_beta`
save time.
"""
