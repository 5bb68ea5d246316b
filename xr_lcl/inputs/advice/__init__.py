"""Stage four: what to tell the user when the stages before it stop at a fault."""
