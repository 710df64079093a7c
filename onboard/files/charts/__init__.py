"""S-57 charts: finding the cells, what their features mean for the boat, and keeping the result."""
