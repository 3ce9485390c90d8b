"""The guards once, fresh and effect. `middleware` puts every staff and portal form behind them."""
