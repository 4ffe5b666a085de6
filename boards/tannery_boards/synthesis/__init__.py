"""From a core to a bitstream, with Yosys and nextpnr."""
