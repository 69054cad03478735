"""Numerical tools that know no distribution: arrays of floats go in, and come out.

Read `arrays` first. `clenshaw_curtis` is the rule for one interval, `remainders` estimates what
a rule leaves out, and `double_double` keeps the digits of a small distance between large numbers.
"""
