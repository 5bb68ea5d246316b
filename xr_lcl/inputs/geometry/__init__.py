"""Stage two: where each variable lies, and the inputs that must be derived from parts."""
