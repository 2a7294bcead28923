"""The unit checker: syntax trees in, typed trees and diagnostics out."""

from feesmith.language.checker.declarations import Declarations, FunctionSource, RuleSource
from feesmith.language.checker.program import Program, check_program

__all__ = ["Declarations", "FunctionSource", "Program", "RuleSource", "check_program"]
