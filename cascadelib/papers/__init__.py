"""A paper as a whole: its folder goes in, and its audit, tested statements and findings come out.

Read `folders` first, then `findings`. `paper_file` is the format of paper.toml, `equations` and
`claims` test what it records, and `written` puts written sentences on what was computed.
"""
