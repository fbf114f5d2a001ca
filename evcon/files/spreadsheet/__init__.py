"""One reader, driven by the table schemas, for spreadsheets as people save them."""
