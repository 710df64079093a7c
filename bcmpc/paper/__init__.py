"""The algorithm as published, with its misprints mended."""
