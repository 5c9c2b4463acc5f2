"""Analyses: plain arrays in, small frozen results out. They know nothing of neurons."""
