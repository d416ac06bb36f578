"""Tables, styles and files, staged until the run has succeeded."""
