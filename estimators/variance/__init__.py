"""Statistics that carry their own sampling error, and the one routine that measures it."""
