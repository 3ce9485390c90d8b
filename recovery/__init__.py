"""Following a debt that is overdue."""
