"""The CLINC150 requests (Larson and others, CC BY 3.0), embedded by all-MiniLM-L6-v2."""

import csv
import functools
import hashlib
import tempfile
from pathlib import Path

import numpy as np
from measuring import DATA

MODEL = "Xenova/all-MiniLM-L6-v2"
_BATCH = 128


@functools.cache
def _model():
    import onnxruntime
    from huggingface_hub import hf_hub_download
    from tokenizers import Tokenizer

    tokenizer = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json")).compile()
    return tokenizer, onnxruntime.InferenceSession(hf_hub_download(MODEL, "onnx/model.onnx"))


def embed(texts):
    """Unit vectors: the mean over each text's tokens. Texts of one length are batched together."""
    tokenizer, session = _model()
    vectors, order = np.empty((len(texts), 384), np.float32), np.argsort(list(map(len, texts)))
    for batch in np.split(order, range(_BATCH, len(order), _BATCH)):
        encoded = tokenizer.encode_batch([texts[i] for i in batch])
        # The tokenizer pads with 0, and farther than a batch needs.
        ids = np.array([each.ids for each in encoded], np.int64)
        ids = ids[:, ids.any(axis=0)]
        mask = np.sign(ids)
        inputs = {"input_ids": ids, "attention_mask": mask, "token_type_ids": 0 * ids}
        vectors[batch] = (session.run(None, inputs)[0] * mask[:, :, None]).sum(axis=1)
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def clinc():
    """The texts, their intents, their splits and their vectors, which are kept between runs."""
    content = (DATA / "clinc" / "clinc150.csv").read_text(encoding="utf-8")
    _, *rows = csv.reader(content.splitlines())
    texts, intents, splits = map(np.array, zip(*rows, strict=True))
    digest = hashlib.sha256((MODEL + content).encode()).hexdigest()[:16]
    kept = Path(tempfile.gettempdir()) / f"submax-clinc-{digest}.npy"
    if not kept.exists():
        np.save(kept, embed(texts.tolist()))
    return texts, intents, splits, np.load(kept)
