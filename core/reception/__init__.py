"""From geometry to what a receiver gets: good signals, reflections, error and RTK. All of it is an estimate."""
