format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/primer
      - file: book/errata
  - caption: The papers
    chapters:
      - file: book/rayleigh-attenuation
      - file: book/generalized-exponential
      - file: book/pareto-standby
      - file: book/two-limits
      - file: book/new-rayleigh-pareto
  - caption: Guides
    chapters:
      - file: book/audit-your-own
      - file: book/own-distribution
      - file: book/design-your-own
      - file: book/contributing
  - caption: Methods
    chapters:
      - file: book/integration
      - file: book/measuring-the-auditor
  - caption: Reference
    chapters:
      - file: book/notation
      - file: book/commands
      - file: book/paper-format
      - file: book/reference
      - file: book/bibliography
      - file: book/colophon
