"""What each unit would do if it scheduled itself at given prices. It loads numba, so only clearing imports it."""
