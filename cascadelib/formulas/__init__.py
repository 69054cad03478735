"""Text goes in, and a value with rigorous bounds comes out. A formula is never run as code.

Read `parser` first: it makes a `tree` of `tokens`. `evaluation` works the tree out in the exact
fractions and intervals of `arithmetic`. It knows no tables.
"""
