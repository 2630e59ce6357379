"""The pattern network: an n-tuple network with vectors for weights, a cousin of NNUE.

Each small group of cells (a line, a window) shows one pattern, and each pattern has a vector. The
sum of those vectors feeds a tiny dense network. Where moves are cells, the last few entries of a
vector are also votes for the group's own cells.
"""
