"""The deep network: many thin residual blocks, made to learn and to search on a processor.

A full 3x3 convolution mixes cells and units at once. A block here does the two apart, as in
MobileNetV2 (Sandler et al. 2018), so it costs a quarter as much and the same time buys more depth.
Each block also pools over chains of stones and over the whole board, so news crosses the board at
once. Where moves are cells, no weight belongs to a size of board. Start reading at `tower.py`.
"""
