"""Each study: its model, its solver and its report."""
