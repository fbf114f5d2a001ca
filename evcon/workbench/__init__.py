"""What the menus, the command line and the API have in common."""
