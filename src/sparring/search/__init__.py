"""Search: one Monte Carlo tree search (MCTS) for every method and agent, and alpha-beta."""

from sparring.search.mcts.cache import EvaluationCache
from sparring.search.search import Observed, Search, SearchResult
from sparring.search.settings import SearchSettings
from sparring.search.thinking import Time

__all__ = ["EvaluationCache", "Observed", "Search", "SearchResult", "SearchSettings", "Time"]
