"""The estimators, a file per family."""
