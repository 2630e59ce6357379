"""The experiments of Zhao, Tu and Xu 2022, on path consistency."""
