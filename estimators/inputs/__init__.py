"""From a file to checked, matched arrays."""
