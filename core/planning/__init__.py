"""What uses the engine: verdicts, windows, routes, baselines and schedules."""
