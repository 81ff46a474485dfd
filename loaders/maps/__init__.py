"""Reads polygons from map files (`gdal`) and tables (`vertices`), and checks them (`staging`)."""
