"""A tab without a browser: it speaks to the play page's server in this process."""

import sparring
from sparring.web.play.app import create_app
from sparring.web.play.opponents import opponents_from
from sparring.web.play.room import Room


def server(game, agent="random", *, host="127.0.0.1", seed=0):
    loaded = sparring.load_agent(agent, game, threads=1)
    return create_app(Room(opponents_from([loaded], [True]), 0, seed), host).test_client()


class Tab:
    def __init__(self, client, **body):
        self.client = client
        self.view = self._taken(client.post("/api/tables", json=body))

    def get(self, route="", **query):
        path = f"/api/tables/{self.view['key']}/{route}".rstrip("/")
        return self.client.get(path, query_string=query)

    def post(self, route, **body):
        body = {"version": self.view["version"], **body}
        return self.client.post(f"/api/tables/{self.view['key']}/{route}", json=body)

    def do(self, route, **body):
        self.view = self._taken(self.post(route, **body))
        return self.view

    def refusal(self, route, status=400, **body):
        """The message with which a request is refused, leaving the game as it was."""
        before, response = self.get().json, self.post(route, **body)
        assert response.status_code == status, response.text
        assert self.get().json == before
        return response.json["error"]

    def review(self, **query):
        """The review, asked for until it is complete."""
        while (answer := self._taken(self.get("review", **query)))["pending"]:
            pass
        return answer

    @property
    def moves(self):
        return [move["name"] for move in self.view["moves"]]

    @staticmethod
    def _taken(response):
        assert response.status_code == 200, response.text
        return response.json
