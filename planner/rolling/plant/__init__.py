"""What is known of the plant: forecasts, counts, overrides and releases, and the stock that follows."""
