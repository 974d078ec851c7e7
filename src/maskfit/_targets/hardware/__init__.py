"""A filter as a circuit: its netlist, the model that runs as it does, and its text in Verilog and in VHDL."""
