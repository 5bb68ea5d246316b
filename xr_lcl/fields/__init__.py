"""The fields, by topic: each one's signature, docstring and metadata."""
