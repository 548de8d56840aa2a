"""Where nodes lie: coordinates, their systems, and the files and objects of a GIS."""
