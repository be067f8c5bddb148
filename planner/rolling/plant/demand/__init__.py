"""What customers ask for: forecasts, and firm orders with their history."""
