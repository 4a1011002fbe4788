"""Does the model fit? Checks of an estimator, and help in choosing auxiliaries."""
