"""What every package may use: money, periods, errors, locks and bulk SQL. It imports nothing else of the project."""
