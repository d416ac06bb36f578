"""Tables: their fields, their rows, and each kind of destination."""
