"""From the log of a trial to a vessel model."""
