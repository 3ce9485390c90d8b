"""The PostgreSQL that an installation without `DATABASE_URL` uses, and the Django backend that starts it."""
