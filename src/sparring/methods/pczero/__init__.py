"""PCZero (Zhao, Tu and Xu 2022): AlphaZero whose values must agree along a well-played game."""
