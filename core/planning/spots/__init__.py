"""Better places: the nearest that works for a point that does not, and the best in a parcel for a base."""
