"""A checked system goes in, and the average of its `integrand` over the stress comes out.

Read `sweep` first. It gives each row to the fast rule, `tanh_sinh`, and those that it cannot
settle to the careful one, `adaptive`, which works on `panels`. The components meet the
stress `in_turn` or `at_once`.
"""
