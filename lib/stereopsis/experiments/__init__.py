"""Experiments: each runs one protocol on any neuron."""
