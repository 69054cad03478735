"""Text goes in, and a value with bounds comes out. A formula is never run as code.

Read `parser` first: it makes a `tree` of `tokens`, after `reading` has dealt with `latex`.
`evaluation` works the tree out in the fractions and intervals of `arithmetic`, with `functions`,
`roots`, `series` and `integrals`. It knows no tables.
"""
