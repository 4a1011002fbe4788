"""Judging one estimator's output: its errors, intervals, comparison, benchmarks and flags."""
