"""Orders, the business day, settlement and reversals."""
