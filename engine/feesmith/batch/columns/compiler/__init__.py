"""A typed tree, its figures and the bounds of the data in; Polars integer expressions out."""

from feesmith.batch.columns.compiler.plan import Field, Plan, Shape, compile_plan

__all__ = ["Field", "Plan", "Shape", "compile_plan"]
