"""The estimators of a moment study.

In: one rung's ladder and a batch. Out: `Samples` of its curves, which `batch` turns into `Sums`.
"""
