"""A problem as a command posed it, with all that is needed to present its answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from submax._readers.grid import Texts
from submax._readers.source import Source
from submax._selecting.answers import Assignment
from submax._selecting.limits import Spending
from submax._selecting.quotas import Quota
from submax.core import EMPTY, Bools, Constraint, Ints, Objective

if TYPE_CHECKING:
    from .service import Service

#: Columns in order, each a name and its cells.
Sheet = list[tuple[str, list[Any]]]


class Points(NamedTuple):
    """Rows of numbers to draw the elements by. `on_globe` marks latitude and longitude.

    Without `names` they are vectors, which may be sparse. The columns `categories` hold codes.
    """

    matrix: Any
    names: Sequence[str]
    on_globe: bool = False
    categories: Ints = EMPTY


class Audience(NamedTuple):
    """Those whom the chosen elements stand for: a table's rows, or the clients of sites.

    One who was left out of the problem stays in `ids`, and is assigned −1 with a weight of 0.
    """

    assign: Callable[[Ints], Assignment]
    ids: Texts
    id_name: str
    noun: str
    #: What follows a distance in a sentence, such as "km" or "(euclidean)".
    unit: str = ""
    #: What a chosen element is to them.
    role: str = "representative"


@dataclass
class Job:
    objective: Objective
    constraint: Constraint | int | None
    ids: Texts
    #: The files that were read, the main one first.
    sources: list[Source]
    #: What was done, in a sentence.
    used: str
    #: What an element is to the user, such as a row or a node, and the heading of `ids`.
    noun: str = "element"
    id_name: str = "element"
    quotas: Sequence[Quota] = ()
    budgets: Sequence[Spending] = ()
    notes: Sequence[str] = ()
    #: The note on a limit that the user did not give, if a conflict may be due to it.
    assumed: str = ""
    #: What was worked out from the files, which a checker has to take as given.
    derived: Sequence[str] = ()
    #: Options of `maximize`, over which those of the command line win.
    options: dict[str, Any] = field(default_factory=dict)
    #: The kind and name of each registered plugin that the problem is made of.
    plugins: Sequence[tuple[str, str]] = ()
    #: Each element's row in the file, as warnings count them, if its id is only a position.
    file_rows: Ints | None = None
    #: The given elements' own rows, where they have any.
    rows: Callable[[Ints], Sheet] | None = None
    delimiter: str | None = None
    decimal: str = "."
    points: Points | None = None
    adjacency: Any = None
    #: Who is to be represented, if the command has any such.
    audience: Audience | None = None
    #: Which elements a random choice is drawn from first.
    sampled: Bools | None = None
    #: More columns for the summary, each with a cell for each element.
    shown: Sequence[tuple[str, Texts]] = ()
    #: Columns that were read as numbers, beside those of `points` and `budgets`.
    numeric: Sequence[str] = ()
    #: The distances and costs, if the elements are sites that serve the audience.
    service: "Service | None" = None
    #: The file that lists the elements, if that is not the main one.
    origin: str = ""

    def labels(self, elements: Ints) -> list[str]:
        labels: list[str] = self.ids.take(elements).to_pylist()
        return labels

    def outline(self, elements: Ints) -> Sheet:
        """The elements' ids, groups and costs."""
        groups = [(q.name, [q.cells[g] for g in q.group[elements]]) for q in self.quotas]
        ids = [(self.id_name, self.labels(elements))]
        if self.file_rows is not None:
            ids.append(("file row", list(map(str, self.file_rows[elements]))))
        costs = [(b.name, b.costs[elements].tolist()) for b in self.budgets]
        shown = [(name, cells.take(elements).to_pylist()) for name, cells in self.shown]
        return [*ids, *shown, *groups, *costs]
