"""Choosing the design of a study that leaves it open. docs/planner.md has the method in words.

In: a study, and a `Lab` that runs pilots and keeps the time. Out: a `Settlement`, with the design
of the final run. Nothing here reads `expected`, so no claim of an order can steer it.
"""
