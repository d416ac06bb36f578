"""Making the free, worldwide data fit to plan with."""
