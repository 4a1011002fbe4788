"""The multilevel model, with an effect for each part of the declared structure."""
