"""Thin bindings to ``csrc/``. They trust their arguments: the Python layer has checked them."""
