"""The published policies, clause by clause, each as a day at a bank."""
