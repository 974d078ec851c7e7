"""What comes back: the design, its report and its plots."""
