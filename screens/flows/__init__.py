"""The routines behind the menus, each written as a plain sequence of screens."""
