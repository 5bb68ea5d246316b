"""Dataset in; named roles out, each with the scale and offset that take it to SI."""
