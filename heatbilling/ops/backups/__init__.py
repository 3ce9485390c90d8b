"""A whole installation in one ZIP file, which any PostgreSQL version and any later release can restore."""
