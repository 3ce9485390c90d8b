"""Level payments and instalment plans: agreeing, changing and showing them."""
