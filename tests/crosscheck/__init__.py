"""Small random systems, held against references that share no code with the engine, and against laws."""
