"""What a filter becomes where it is to run: rounded coefficients, files, and hardware."""
