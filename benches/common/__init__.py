"""What the benchmarks share. Each file beside this folder is one benchmark."""
