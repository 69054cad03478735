"""The book's sources go in, and the site comes out.

Read `build` first. It has `execute` run the notebooks, Sphinx write the pages with the help of
`extension`, and `publish` put them in place.
"""

# Tells the extension where `cascadelib build` put the notebooks that it has already run.
EXECUTED_VARIABLE = "CASCADELIB_EXECUTED_NOTEBOOKS"
