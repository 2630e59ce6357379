"""What compiled code is built from: decorators, calls by address, bits, random numbers, threads."""

from sparring.native.compiling import allocating, call, entry, inline, kernel, view

__all__ = ["allocating", "call", "entry", "inline", "kernel", "view"]
