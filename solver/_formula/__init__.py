"""The language in which the terms of an equation are typed.

    text → reading/ → a tree of the language/ → evaluating/ → values
                                              → analysing/  → features and parts

The tree is what the user meant. Printing, slopes, landmarks and point sources are all read off it,
and so is the structure of a formula in several dimensions.
"""

from solver._formula import structure
from solver._formula.formula import Formula, parse
from solver._formula.language.names import check_parameter_name

__all__ = ["Formula", "check_parameter_name", "parse", "structure"]
