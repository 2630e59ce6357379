"""Learning from games that were played already: what `supervised` and `pczero` share."""
