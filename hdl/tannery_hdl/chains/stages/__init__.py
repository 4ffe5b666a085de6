"""The stages that several standards have in common."""
