"""Sentence embeddings of WordNet's definitions of nouns, by the model all-MiniLM-L6-v2.

They need Debian's wordnet-base, and the model is downloaded. They are kept in build/benchmarks/.
"""

from pathlib import Path

import numpy as np

MODEL, ROWS, BATCH, MOST_TOKENS = "Xenova/all-MiniLM-L6-v2", 30_000, 200, 32
KEPT = Path(__file__).resolve().parents[1] / "build/benchmarks/embeddings.npy"


def _embed(texts):
    from huggingface_hub import hf_hub_download
    from onnxruntime import InferenceSession
    from tokenizers import Tokenizer

    tokenizer = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json"))
    tokenizer.enable_truncation(MOST_TOKENS)
    tokenizer.enable_padding()
    model = InferenceSession(hf_hub_download(MODEL, "onnx/model.onnx"))
    x, order = np.zeros((len(texts), 384), np.float32), np.argsort([len(text) for text in texts])
    for rows in order.reshape(-1, BATCH):
        batch = tokenizer.encode_batch([texts[row] for row in rows])
        ids, mask = np.array([(one.ids, one.attention_mask) for one in batch]).transpose(1, 0, 2)
        inputs = {"input_ids": ids, "attention_mask": mask, "token_type_ids": 0 * ids}
        x[rows] = (model.run(None, inputs)[0] * mask[..., None]).sum(axis=1)
    return x / np.linalg.norm(x, axis=1, keepdims=True)


def sentences():
    lines = Path("/usr/share/wordnet/data.noun").read_text().splitlines()
    texts = [line.split("|")[1].split(";")[0].strip() for line in lines if line[0] != " "]
    return [texts[at] for at in np.random.default_rng(0).permutation(len(texts))[:ROWS]]


def embeddings():
    """Rows of length 1, as float32."""
    if not KEPT.exists():
        KEPT.parent.mkdir(parents=True, exist_ok=True)
        np.save(KEPT, _embed(sentences()))
    return np.load(KEPT)
