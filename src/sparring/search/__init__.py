"""One batched, compiled tree search."""

from sparring.search.search import Search, SearchResult
from sparring.search.settings import SearchSettings

__all__ = ["Search", "SearchResult", "SearchSettings"]
