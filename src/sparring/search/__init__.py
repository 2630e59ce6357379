"""One batched, compiled tree search."""

from sparring.search.search import Observed, Search, SearchResult
from sparring.search.settings import SearchSettings

__all__ = ["Observed", "Search", "SearchResult", "SearchSettings"]
