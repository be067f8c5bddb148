"""Each item's ledger: from its count, through lots, shipments, orders and forecasts, to its opening stock."""
