"""Texts as vectors: by TF-IDF, or by the user's own model."""

from collections.abc import Callable
from typing import Any

from submax.core import InputError
from submax.plugins.similarity.features import Features

Embed = Callable[[list[str]], Any]
# Chinese, Japanese and Thai put no spaces between words, so each of their characters is one.
_UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff"
# \w leaves out the vowel signs of Indic scripts, and would cut their words apart.
_WORD = rf"[{_UNSPACED}]|(?:[^\W{_UNSPACED}]|[\u0900-\u0963\u0966-\u0dff])+"


def tf_idf(texts: list[str]) -> tuple[Any, Embed]:
    """The texts' vectors, and what gives those of other texts in the same words."""
    try:
        from sklearn.feature_extraction.text import TfidfVectorizer
    except ImportError:
        why = "comparing texts by TF-IDF needs scikit-learn: pip install 'submax[sklearn]'"
        raise InputError(why) from None
    vectorizer = TfidfVectorizer(token_pattern=_WORD)
    try:
        return vectorizer.fit_transform(texts), vectorizer.transform
    except ValueError:
        raise InputError("the texts have no words to compare") from None


def embedding(model: Any) -> Embed:
    """The checked call of a function, or of a model with `encode`."""
    call = None if isinstance(model, str | bytes) else getattr(model, "encode", model)
    if not callable(call):
        raise InputError(
            f"embed must be a function of a list of texts, or have encode, not {model!r:.80}"
        )

    def embed(texts: list[str]) -> Any:
        answer = call(texts)
        try:
            (vectors := Features(answer)).extremes()
        except InputError as error:
            raise InputError(f"embed must give a vector for each text: {error}") from error
        if vectors.height != len(texts):
            raise InputError(f"embed gave {vectors.height:,} vectors for {len(texts):,} texts")
        return vectors.table

    return embed
