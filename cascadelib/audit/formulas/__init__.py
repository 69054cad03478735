"""Formulas as people type them: parsed into trees and evaluated, never executed as code."""
