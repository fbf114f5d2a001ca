"""Credit and capability, asked of a generation and a load or of any system."""
