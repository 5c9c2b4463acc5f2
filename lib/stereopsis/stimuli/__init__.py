"""Stimuli: what the two eyes are shown."""
