"""What receivers recorded, and its comparison with the prediction."""
