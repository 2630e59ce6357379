"""Layers in 8-bit integers, which a processor multiplies two to four times as fast as floats.

Self-play searches with them, since it gains more from speed than it loses to rounding. The network
learns in float32, and is quantised afresh for each step: a few positions of the games in progress
show what range each unit covers. The scheme is that of Jacob et al. 2018, "Quantization and
Training of Neural Networks for Efficient Integer-Arithmetic-Only Inference".
"""
