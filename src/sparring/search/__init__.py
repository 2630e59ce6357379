"""Search: one Monte Carlo tree search (MCTS) for every method and agent, and alpha-beta."""

from sparring.search.batch import Observed, SearchResult
from sparring.search.mcts.cache import EvaluationCache
from sparring.search.search import Search
from sparring.search.settings import SearchSettings
from sparring.search.thinking import Time

__all__ = ["EvaluationCache", "Observed", "Search", "SearchResult", "SearchSettings", "Time"]
