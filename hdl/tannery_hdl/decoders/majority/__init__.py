"""Majority decoder cores."""
