"""The papers' experiments, for `reproduce`.

| File | Does |
|---|---|
| `experiment` | what an experiment gives, and the `Lab` in which it trains |
| `running` | the list of experiments; runs every case with every seed, and resumes |
| `files` | reads and writes what is in an experiment's folder |
| `report`, `plot` | the table with its intervals, and the curves |
| the others | one experiment each, or what those of one paper share |
"""
