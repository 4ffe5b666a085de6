"""The decoder cores, a folder for each family, beside what two families share."""
