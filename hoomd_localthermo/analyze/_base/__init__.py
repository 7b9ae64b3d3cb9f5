"""What every subject stands on: the frame loop, results, molecules and groups."""
