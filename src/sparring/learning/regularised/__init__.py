"""What MMD and R-NaD share: self-play whose policy is held near another, so that it converges."""
