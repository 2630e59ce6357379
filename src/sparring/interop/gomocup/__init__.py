"""The Gomocup protocol (Lastovicka's, from Piskvork), both ways, for Gomoku.

A cell is `X,Y`: its column and its row, from 0. Engines are called brains, and referees managers.
"""
