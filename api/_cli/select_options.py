"""The options of `submax select` that say what a good choice is."""

import click

from .options import COUNT, together

modelling = together(
    click.option("--columns", metavar="A,B", help="Compare rows by these. [default: all numeric]"),
    click.option("--id", "id_column", metavar="COLUMN", help="The column that names the rows."),
    click.option("--objective", default="facility_location", show_default=True, metavar="NAME",
                 help="Such as graph_cut, log_det or feature_based."),
    click.option("--set", "parameters", multiple=True, metavar="NAME=VALUE",
                 help="A parameter of the objective, such as redundancy=0.5."),
    click.option("--metric", metavar="NAME", help="Such as cosine. [default: euclidean]"),
    click.option("--standardize/--no-standardize", default=None,
                 help="Scale columns to variance 1. [default: if the metric suits]"),
    click.option("--neighbors", type=COUNT, metavar="N",
                 help="Compare a row with its N nearest; 0 is all. [default: by size]"),
    click.option("--missing", type=click.Choice(["drop", "mean", "error"]), default="drop",
                 show_default=True, help="What to do about a row that lacks a number."),
)  # fmt: skip
