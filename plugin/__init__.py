"""The QGIS side: a request and its layers go in through reading/, and results come out through writing/."""
