"""The min-sum core that runs any code of a family from tables. `core.py` shows its parts."""
