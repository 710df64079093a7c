"""From scans of detections to tracks."""
