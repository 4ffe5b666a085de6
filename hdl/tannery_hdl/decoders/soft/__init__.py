"""What the min-sum and extended min-sum cores share."""
