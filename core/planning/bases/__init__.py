"""The best places in a parcel for a base."""
