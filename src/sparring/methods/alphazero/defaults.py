from sparring.methods.alphazero.settings import AlphaZeroSettings
from sparring.search import SearchSettings
def choose_settings(game, changes, threads):
    return AlphaZeroSettings().changed(changes)
def search_for_play(settings, sims):
    return SearchSettings(simulations=sims, discount=settings.search.discount)
