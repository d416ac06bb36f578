"""A file per algorithm, named by its id, with `run(inputs, outputs)`. Their interfaces are in catalogue.py."""
