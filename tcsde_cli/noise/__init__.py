"""The randomness that all levels of a ladder share.

In: `Batch`es of paths, each with a key and its horizons in fine steps. Out: `Chunk`s in order of
time, with the jumps as events, and W and any clock as (grid points, rows, paths still running).
What a batch draws depends on its key alone.
"""
