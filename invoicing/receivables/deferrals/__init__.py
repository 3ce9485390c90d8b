"""What level payments and instalment plans mean for the ledger, for interest and for what is overdue."""
