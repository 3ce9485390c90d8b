"""Checks of the books. Each yields a sentence for everything that it finds wrong."""
