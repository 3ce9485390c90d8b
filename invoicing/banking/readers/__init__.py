"""Bank files to `Statement`s. Nothing here books anything."""
