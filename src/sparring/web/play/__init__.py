"""The play page. The server keeps each game, and sends only what the browser's seat may know."""
