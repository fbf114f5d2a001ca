"""The sampled methods, and what they share."""
