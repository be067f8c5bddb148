"""What shelf life, recipes and lead times add to a ledger."""
