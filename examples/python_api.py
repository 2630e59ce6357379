"""Train, grade, question and match an agent from Python.

python examples/python_api.py
"""

import tempfile

import sparring

with tempfile.TemporaryDirectory() as folder:
    status = sparring.train("tictactoe", steps=100, out=folder, settings={"simulations": 16})
    print(f"After {status.games} games: {status.summary}")
    status = sparring.resume(folder, steps=100)
    print(f"After {status.games} games: {status.summary}")

    agent = sparring.load_agent(f"{folder}:sims=50")
    print("With search:", sparring.evaluate(agent).moves.summary())

    (analysis,) = sparring.analyze(agent, "b2 b1")
    print(f"After b2 b1 it plays {analysis.best} and expects {analysis.value}.")
    print("The solver says:", sparring.solve("tictactoe", "b2 b1").value)

    for game in sparring.sample(agent, 2):
        print(*game.moves, game.returns)

    print("Against random:", sparring.arena([agent, "random"]).as_json()["players"][0]["score"])
