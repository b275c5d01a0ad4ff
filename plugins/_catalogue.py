"""The names of the built-in plugins. Each is imported when first used."""

from submax.core import Ceiling, Floats, Ints, Problem, hookimpl


def _within(package: str, **targets: str) -> dict[str, str]:
    """A target with no module is in the module of its registered name."""
    return {
        name: f"submax.plugins.{package}.{target if ':' in target else f'{name}:{target}'}"
        for name, target in targets.items()
    }


def public_paths() -> dict[str, str]:
    """Where `submax` finds each of its names that is imported on first use."""
    paths = submax_objectives() | submax_matroids() | _within("similarity", similarity="similarity")
    paths |= _within("objectives.composite", over_rows="OverRows")
    paths |= submax_constraints()
    return {path.partition(":")[2]: path for path in paths.values()}


@hookimpl
def submax_objectives() -> dict[str, str]:
    return {
        **_within("objectives.facility", facility_location="FacilityLocation"),
        **_within("objectives.quadratic", cut="Cut", graph_cut="GraphCut"),
        **_within("objectives.coverage", coverage="objective:Coverage"),
        **_within("objectives.concave", feature_based="FeatureBased", revenue="Revenue"),
        **_within("objectives.concave", saturated_coverage="SaturatedCoverage"),
        **_within("objectives.determinant", log_det="LogDet"),
        **_within("objectives.determinant", mutual_information="MutualInformation"),
        **_within("objectives.influence", influence="objective:Influence"),
        **_within("objectives.composite", modular="Modular", function="Function"),
        **_within("objectives.composite", sum="Sum", welfare="Welfare"),
    }


@hookimpl
def submax_matroids() -> dict[str, str]:
    return {
        **_within("constraints", independence="Independence"),
        **_within(
            "constraints.quotas", uniform="Uniform", partition="Partition", laminar="Laminar"
        ),
        **_within("constraints.graphs", graphic="Graphic", rigidity="Rigidity"),
        **_within("constraints.graphs", transversal="Transversal", scheduling="Scheduling"),
        **_within("constraints.vectors", linear="Linear"),
        **_within("constraints.derived", dual="Dual", truncation="Truncation"),
        **_within("constraints.derived", direct_sum="DirectSum"),
    }


@hookimpl
def submax_constraints() -> dict[str, str]:
    return {
        **_within("constraints", budget="Budget", intersection="Intersection"),
        **_within("constraints", quotas="quotas.overlapping:Quotas", rule="independence:Rule"),
    }


@hookimpl
def submax_samplers() -> dict[str, str]:
    return {
        **_within("samplers", closed_form="ClosedForm", enumeration="Enumeration"),
        **_within("samplers", hoeffding="Hoeffding", stratified="Stratified", adaptive="Adaptive"),
    }


@hookimpl
def submax_roundings() -> dict[str, str]:
    return _within("rounding", swap="Swap", pipage="swap:Pipage", contention="Contention")


@hookimpl
def submax_solvers() -> dict[str, str]:
    names = ("auto", "greedy", "twin", "stochastic", "exact", "distributed")
    continuous = ("accelerated", "measured", "continuous", "threshold", "aided")
    return _within("solvers", **{name: name.capitalize() for name in (*names, *continuous)})


@hookimpl
def submax_searches() -> dict[str, str]:
    return {
        **_within("searches", descent="general:Descent", annealing="general:Annealing"),
        **_within("searches", eviction="constrained:Eviction", overdraft="constrained:Overdraft"),
        **_within("searches", borrowing="Borrowing"),
        **_within("objectives.quadratic", quadratic_annealing="search:QuadraticAnnealing"),
        **_within("objectives.facility", facility_interchange="search:FacilityInterchange"),
    }


@hookimpl
def submax_bounds() -> dict[str, str]:
    return {
        **_within("bounds", own="Own"),
        **_within("objectives.quadratic", semidefinite="bound:Semidefinite"),
        **_within("objectives.facility", facility_lagrangian="bound:FacilityLagrangian"),
        **_within("objectives.coverage", cover_lagrangian="bound:CoverLagrangian"),
    }


@hookimpl
def _submax_finish(problem: Problem, subset: Ints) -> tuple[Ints, Floats | None]:
    from .solvers.finishing import finish

    return finish(problem, subset)


@hookimpl
def _submax_ceiling(problem: Problem, weights: Floats) -> Ceiling:
    from .kit.bounds.ceiling import ceiling

    return ceiling(problem, weights)


@hookimpl
def _submax_complete(
    problem: Problem, subset: Ints, preference: Ints, fallback: Ints | None
) -> Ints:
    from .kit.limits.completion import complete

    return complete(problem, subset, preference, fallback)
