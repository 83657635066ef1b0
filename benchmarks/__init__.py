"""Timing against PyPSA. Not part of the installed package."""
