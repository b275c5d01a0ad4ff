"""`SubsetSelector.partial_fit`: the selector's own problem, posed on what is kept of a stream."""
