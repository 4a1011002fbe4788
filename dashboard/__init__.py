"""The presentation: the command, the pages and the report. It computes no statistics."""
