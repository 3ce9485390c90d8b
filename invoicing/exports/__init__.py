"""Issued documents, with what is still open on them, as other programs take them."""
