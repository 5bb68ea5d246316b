"""What fields are written against."""
