"""What is asked of a system. A question knows no method."""
