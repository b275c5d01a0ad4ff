"""Choose passages for a prompt of 45 tokens, so that they say much and repeat little."""

import numpy as np
from sklearn.feature_extraction.text import CountVectorizer

import submax as sm

# What a search for "Why did my bread not rise?" might find, best match first.
passages = [
    "Bread does not rise when the yeast is old, because old yeast makes too little gas.",
    "If your bread does not rise, the yeast may be too old to make gas.",
    "Old yeast is the usual reason that bread does not rise.",
    "Hot water kills yeast, so mix the dough with lukewarm water.",
    "Dough rises slowly in a cold kitchen: give it more time.",
    "Too much salt slows the yeast.",
    "Weak flour has too little gluten to hold the gas.",
    "Kneading builds the gluten in the flour, and dough needs that gluten to hold the gas.",
    "In a cold kitchen, stand the dough over hot water, or just give it time.",
]
# Words stand in for tokens here. Count them with your model's tokeniser.
tokens, limit = np.array([len(passage.split()) for passage in passages]), 45

# A term counts once, however many chosen passages have it, and common terms count for more.
terms = CountVectorizer(binary=True, stop_words="english").fit_transform(passages)
informative = sm.Coverage(terms, weights=terms.toarray().sum(axis=0))
result = sm.maximize(informative, sm.Budget(tokens, limit, name="tokens"))

print(result)
for index in sorted(result.selected):
    print(f"{tokens[index]:>3} tokens: {passages[index]}")
top = np.flatnonzero(tokens.cumsum() <= limit)
print(f"These score {result.value:g} with {tokens[result.selected].sum()} tokens.")
print(f"The first {len(top)} matches score {informative(top):g} with {tokens[top].sum()} tokens.")
