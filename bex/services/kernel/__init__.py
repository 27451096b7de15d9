"""What every use case stands on: the bank, its transactions, actors and approvals."""
