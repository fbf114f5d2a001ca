"""The 1989 records, the data folder and spreadsheet import."""
