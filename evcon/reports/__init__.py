"""The renderers: each takes any Report."""
