"""Dataset in; named roles out, each with the scale and offset that take it to SI.

`resolve` runs the stages: `meaning`, `geometry` and `choice`. `advice` explains their faults.
"""
