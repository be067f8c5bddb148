"""Service levels: from the track record of the forecasts to the stock that each item keeps against their errors."""
