"""Judging estimates: errors, intervals, comparisons, flags and diagnostics."""
