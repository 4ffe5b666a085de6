"""What the majority and bit-flipping cores share: streams, buffers and control."""
