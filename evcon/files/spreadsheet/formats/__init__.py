"""The file formats that hold a table, each read as a grid of cells."""
