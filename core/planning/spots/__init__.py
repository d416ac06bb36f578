"""For a point that does not work: a taller pole, or the nearest place that does."""
