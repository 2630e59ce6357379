"""A small convolutional ResNet.

It has no batch normalisation, which is slow on a CPU. Each block starts as the identity instead.
"""
