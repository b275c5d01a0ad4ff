"""Choosing 2 texts an intent to train a classifier on, beside stratified random and k-means."""

import numpy as np
from embeddings import clinc
from measuring import has_data, table, target, timed
from sklearn.cluster import KMeans
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import pairwise_distances_argmin

import submax as sm

PER_INTENT = 2
SEEDS = range(5)


def at_random(vectors, intents, seed):
    rng = np.random.default_rng(seed)
    groups = (np.flatnonzero(intents == intent) for intent in np.unique(intents))
    return np.concatenate([rng.choice(members, PER_INTENT, replace=False) for members in groups])


def nearest_to_centres(vectors, count, seed):
    centres = KMeans(count, random_state=seed).fit(vectors).cluster_centers_
    return pairwise_distances_argmin(centres, vectors)


def by_k_means_in_each(vectors, intents, seed):
    groups = (np.flatnonzero(intents == intent) for intent in np.unique(intents))
    return np.concatenate([g[nearest_to_centres(vectors[g], PER_INTENT, seed)] for g in groups])


def by_k_means(vectors, intents, seed):
    return nearest_to_centres(vectors, PER_INTENT * len(np.unique(intents)), seed)


def within_each(vectors, intents, seed):
    limit = (intents, PER_INTENT)
    return sm.select(vectors, per=limit, within=intents, metric="cosine", seed=seed).selected


def under_quotas(vectors, intents, seed):
    return sm.select(vectors, per=(intents, PER_INTENT), metric="cosine", seed=seed).selected


WAYS = {
    "stratified random": (at_random, SEEDS),
    "k-means of all texts, without the intents": (by_k_means, SEEDS[:1]),
    "k-means in each intent": (by_k_means_in_each, SEEDS),
    "`select` with `per`": (under_quotas, SEEDS[:1]),
    "`select` with `per` and `within`": (within_each, SEEDS),
}


def measure(vectors, intents, splits):
    """For each way: the mean accuracies, the spread of the first over seeds, and the seconds."""
    train, test = (np.flatnonzero(splits == split) for split in ("train", "test"))
    pool, labels = vectors[train], intents[train]

    def accuracies(chosen):
        classifier = LogisticRegression(C=100, max_iter=1000).fit(pool[chosen], labels[chosen])
        judges = test, np.delete(train, chosen)
        return [100 * classifier.score(vectors[each], intents[each]) for each in judges]

    for name, (choose, seeds) in WAYS.items():
        choose(pool[:400], labels[:400], 0)
        runs = [timed(lambda way=choose, seed=seed: way(pool, labels, seed)) for seed in seeds]
        on_test, on_rest = np.transpose([accuracies(chosen) for _, chosen in runs])
        yield name, on_test.mean(), np.ptp(on_test), on_rest.mean(), min(run[0] for run in runs)


def main():
    if not has_data("clinc"):
        return
    texts, intents, splits, vectors = clinc()
    words = TfidfVectorizer().fit(texts[splits == "train"]).transform(texts)
    header = "chosen by", "test split, %", "range", "texts not chosen, %", "seconds"
    for name, features in ("MiniLM embeddings", vectors), ("TF-IDF", words):
        rows = list(measure(features, intents, splits))
        table(f"Accuracy from {PER_INTENT} texts an intent, on {name}", header, rows)
        ours, best = rows[-1][1], max(row[1] for row in rows[:3])
        target("ahead of random and k-means", f"{ours:.1f}% against {best:.1f}%", ours > best)


if __name__ == "__main__":
    main()
