"""The one reader and writer of tables. Apps register theirs in an `importers` module or package."""
