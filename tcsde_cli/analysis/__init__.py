"""From mergeable sums to errors, orders and verdicts."""
