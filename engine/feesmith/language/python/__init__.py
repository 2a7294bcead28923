"""The Python back end: a typed tree and its figures in, one flat function on integers out."""

from feesmith.language.python.function import Layout, compile_function, result_names

__all__ = ["Layout", "compile_function", "result_names"]
