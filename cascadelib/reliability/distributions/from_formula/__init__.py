"""A formula for a cdf, an sf or a density goes in, and a distribution comes out.

Read `distribution` first. It makes one of the `forms` and has `validity` check it. A form works
its `formula` out `in_floats`, and again `in_intervals` wherever floats leave too few digits.
"""
