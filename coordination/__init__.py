"""What is solved next, and where: the search strategies, the ledger and the workers."""
