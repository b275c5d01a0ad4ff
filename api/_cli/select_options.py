"""The options of `submax select` that say what a good choice is."""

import re
from pathlib import Path

import click

from .options import COUNT, FILE, forcing, together

_FILE_NAME = re.compile(r"(?i).*\S\.(npy|csv|tsv|txt|xlsx|parquet|jsonl?|ndjson)(\.gz)?")


def _query(given: str) -> Path | str:
    """Told by its ending alone, so that a check reads it as the solve did."""
    return Path(given) if _FILE_NAME.fullmatch(str(given)) else given


modelling = together(
    click.option("--table", "beside", type=FILE, metavar="FILE",
                 help="More columns for the same rows, such as labels beside a .npy file."),
    click.option("--columns", metavar="A,B",
                 help="Compare rows by these. [default: vectors, else numbers, else categories]"),
    click.option("--text", metavar="COLUMN", help="Compare rows by this text, with TF-IDF."),
    click.option("--id", "id_column", metavar="COLUMN", help="The column that names the rows."),
    click.option("--weights", metavar="COLUMN", help="How much it counts to represent a row."),
    click.option("--within", metavar="COLUMN", help="A row stands only for rows of its own group."),
    click.option("--known", type=FILE, metavar="FILE", help="Rows already had, outside the table."),
    click.option("--scores", metavar="COLUMN", help="Each row's own worth."),
    click.option("--query", type=_query, multiple=True, metavar="FILE|TEXT",
                 help="Prefer rows like these: a file of rows, a text, or a vector as [0.1, 0.2]."),
    click.option("--diversity", type=float, metavar="X",
                 help="From 0 to 1, variety against scores or a query. [default: 0.5]"),
    forcing,
    click.option("--objective", default="facility_location", show_default=True, metavar="NAME",
                 help="Such as graph_cut, log_det or feature_based."),
    click.option("--set", "parameters", multiple=True, metavar="NAME=VALUE",
                 help="A parameter of the objective, such as redundancy=0.5."),
    click.option("--metric", metavar="NAME",
                 help="Such as cosine, gower, haversine or distances. [default: euclidean]"),
    click.option("--standardize/--no-standardize", default=None,
                 help="Scale columns to variance 1. [default: if the metric suits]"),
    click.option("--neighbors", type=COUNT, metavar="N",
                 help="Compare a row with its N nearest; 0 is all. [default: by size]"),
    click.option("--missing", type=click.Choice(["drop", "mean", "error"]), default="drop",
                 show_default=True, help="What to do about a row that lacks a number."),
)  # fmt: skip
