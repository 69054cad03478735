"""The parts of a build: running the notebooks, the Sphinx extension, and writing the site."""

# Tells the extension where `cascadelib build` put the notebooks that it has already run.
EXECUTED_VARIABLE = "CASCADELIB_EXECUTED_NOTEBOOKS"
