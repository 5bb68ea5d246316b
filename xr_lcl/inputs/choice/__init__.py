"""Stage three: which variables describe one air, and how they line up."""
