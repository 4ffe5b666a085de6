"""The design of EPR codes."""
