"""Single days on which the units fall short, for one bus with stores."""
