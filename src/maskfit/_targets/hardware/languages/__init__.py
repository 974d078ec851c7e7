"""A netlist and its testbench as text, in Verilog and in VHDL."""
