"""Sites in batches through horizon, visibility, DOP and reception, to statistics."""
