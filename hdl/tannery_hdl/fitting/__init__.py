"""What fits an FPGA, and so which core a user gets who leaves its shape open."""
