"""How Django shows and reads dates and numbers. They agree with `heatbilling.core.formatting`."""
