"""The figures of the lessons, from the package's own estimators and simulation engine.

The data are fixed and public, so each slow run is made once and kept for the process.
"""
