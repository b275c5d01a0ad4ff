"""The names of the built-in plugins. Each is imported when first used."""

from submax.core import hookimpl


def _within(package: str, **targets: str) -> dict[str, str]:
    return {name: f"submax.plugins.{package}.{target}" for name, target in targets.items()}


@hookimpl
def submax_objectives() -> dict[str, str]:
    return _within(
        "objectives",
        cut="cut:Cut",
        graph_cut="graph_cut:GraphCut",
        facility_location="facility_location:FacilityLocation",
        coverage="coverage:Coverage",
        feature_based="feature_based:FeatureBased",
        saturated_coverage="saturated_coverage:SaturatedCoverage",
        log_det="log_det:LogDet",
        mutual_information="mutual_information:MutualInformation",
        influence="influence:Influence",
        revenue="revenue:Revenue",
        welfare="welfare:Welfare",
        modular="modular:Modular",
        sum="sum:Sum",
        function="function:Function",
    )


@hookimpl
def submax_matroids() -> dict[str, str]:
    return _within(
        "matroids",
        uniform="uniform:Uniform",
        partition="partition:Partition",
        laminar="laminar:Laminar",
        graphic="graphic:Graphic",
        linear="linear:Linear",
        transversal="transversal:Transversal",
        scheduling="scheduling:Scheduling",
        rigidity="rigidity:Rigidity",
        independence="independence:Independence",
        direct_sum="direct_sum:DirectSum",
        dual="dual:Dual",
        truncation="truncation:Truncation",
    )


@hookimpl
def submax_samplers() -> dict[str, str]:
    return _within(
        "samplers",
        closed_form="closed_form:ClosedForm",
        enumeration="enumeration:Enumeration",
        hoeffding="hoeffding:Hoeffding",
        stratified="stratified:Stratified",
        adaptive="adaptive:Adaptive",
    )


@hookimpl
def submax_roundings() -> dict[str, str]:
    return _within(
        "rounding",
        swap="swap:Swap",
        pipage="swap:Pipage",
        contention="contention:Contention",
    )


@hookimpl
def submax_solvers() -> dict[str, str]:
    return _within(
        "solvers",
        auto="auto:Auto",
        greedy="greedy:Greedy",
        accelerated="accelerated:Accelerated",
        measured="measured:Measured",
        continuous="continuous:Continuous",
        threshold="threshold:Threshold",
        aided="aided:Aided",
        twin="twin:Twin",
        stochastic="stochastic:Stochastic",
        exact="exact:Exact",
        distributed="distributed:Distributed",
    )
