"""A file per algorithm, named by its id, with `execute(run, outputs)`. Their interfaces are in catalogue.py."""
