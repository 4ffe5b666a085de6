"""Exported Verilog against the golden model, under cocotb."""
