"""The experiments of Gao, Müller and Hayward 2018, on adversarial policy gradient."""
