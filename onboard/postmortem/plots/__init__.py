"""The report's and `explain`'s figures."""
