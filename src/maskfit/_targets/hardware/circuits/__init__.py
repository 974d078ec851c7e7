"""A circuit for each form of stage: its arithmetic, the same in Python bit for bit, and its Verilog."""
