"""The language in which potentials and initial data are typed.

    text → source → scanner → grammar → builder → tree → binding → program

The tree is what the user meant. Printing, slopes, landmarks and point sources are all read off it,
and so is the structure of a formula in several dimensions.
"""

from . import structure
from .formula import Formula, parse
from .names import check_parameter_name

__all__ = ["Formula", "check_parameter_name", "parse", "structure"]
