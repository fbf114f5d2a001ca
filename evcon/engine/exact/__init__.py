"""The exact methods: capacity tables, for one bus or two areas."""
