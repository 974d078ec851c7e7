"""What every package may use: errors, files, progress, tolerances, threads and compiling."""
