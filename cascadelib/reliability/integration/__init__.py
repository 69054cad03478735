"""A checked system goes in, and the average of its `integrand` over the stress comes out.

Read `sweep` first. It gives each row to the `fast` rule, which works on `scales`, and those that
this cannot settle to the careful one, `adaptive`, which works on `panels` and their `loads`. The
components meet the stress `in_turn` or `at_once`.
"""
