"""What compliance reads: the logs, a trade's story, the exceptions, and the exports."""
