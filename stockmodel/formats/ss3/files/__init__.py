"""Readers of SS3's files. They give plain records, and know nothing of our model file."""
