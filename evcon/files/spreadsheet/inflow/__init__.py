"""An inflow from a spreadsheet."""
