"""PDF/A from templates."""
