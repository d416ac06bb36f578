"""A propagator for each model of an orbit."""
