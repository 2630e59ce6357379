"""Solved positions to grade agents on."""
