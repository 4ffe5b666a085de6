"""Labels for codes of column weight two (Han, Li and Chen; Poulliat, Fossorier, Declercq)."""
