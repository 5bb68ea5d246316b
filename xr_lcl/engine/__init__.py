"""Runs formulas over labelled arrays: graph, blocks, compiled loops, checks and labels."""
