"""What makes error floors: trapping sets, stopping sets and light codewords."""
