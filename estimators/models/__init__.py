"""Model fitting on plain arrays. Nothing here knows of files, options or results."""
