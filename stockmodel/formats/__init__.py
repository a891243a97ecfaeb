"""Other programs' files, translated into model files."""
