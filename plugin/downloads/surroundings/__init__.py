"""Terrain, trees and buildings from the free services, fetched piece by piece into a cache."""
