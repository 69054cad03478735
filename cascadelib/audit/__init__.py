"""Printed numbers, tables, formulas, papers, verdicts and causes. Draws nothing."""
