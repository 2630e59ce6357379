"""What the learning methods share. It holds no method: those are in `sparring.methods`."""
