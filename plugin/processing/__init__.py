"""The Processing provider: its catalogue, its parameters and a file per algorithm."""
