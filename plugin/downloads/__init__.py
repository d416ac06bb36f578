"""Addresses, HTTP and the cache, and what is fetched through them."""
