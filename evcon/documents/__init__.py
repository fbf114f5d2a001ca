"""The documents that users name: finding, reading and exporting them."""
